# Whom AWS's requests give access to without a policy document, for lib.sharing.
package lib.builtin.aws

import data.lib.account
import data.lib.value

# EC2 shares an image or a snapshot with an account, or with the group "all".
grantees contains name if {
	some added in _added_permissions
	some item in value.list(added)
	some member, name in item
	member in {"userId", "group"}
}

# RDS's ModifyDBSnapshotAttribute and ModifyDBClusterSnapshotAttribute.
grantees contains input.request.valuesToAdd

# Redshift's AuthorizeSnapshotAccess.
grantees contains input.request.accountWithRestoreAccess

# Lambda's AddPermission and AddLayerVersionPermission.
grantees contains account.of(name) if some name in value.texts(input.request.principal)

# KMS's CreateGrant.
grantees contains account.of(name) if some name in value.texts(input.request.granteePrincipal)

# Lambda's two calls let anyone in, and nothing else in the request narrows that.
grantees contains "*" if {
	input.request.principal == "*"
	not input.request.principalOrgID
	not input.request.organizationId
	not input.request.sourceAccount
	not input.request.sourceArn
}

# S3's PutBucketAcl names a ready-made list that is public.
grantees contains "*" if {
	some acl in value.texts(input.request["x-amz-acl"])
	acl in {"public-read", "public-read-write", "authenticated-read"}
}

# PutBucketAcl spells out a grant to a public group.
grantees contains "*" if {
	some grant in value.list(input.request.AccessControlPolicy.AccessControlList.Grant)
	value.matches(`/(All|Authenticated)Users$`, grant.Grantee.URI)
}

# EC2's ModifyImageAttribute.
_added_permissions contains input.request.launchPermission.add

# EC2's ModifySnapshotAttribute.
_added_permissions contains input.request.createVolumePermission.add
