# METADATA
# description: Says whom a request gives access to.
package lib.sharing

import data.lib.account
import data.lib.policy
import data.lib.value

# METADATA
# description: Words for those given access who are not ours. It is undefined if there are none.
outsiders := "everyone" if {
	some name in {"*", "all"}
	name in _grantees
} else := $"the untrusted account {concat(", ", _foreign)}" if {
	count(_foreign) == 1
} else := $"the untrusted accounts {concat(", ", array.slice(sort(_foreign), 0, 10))}" if {
	count(_foreign) > 1
}

_foreign contains id if {
	some id in _grantees
	account.foreign(id)
}

_grantees := policy.grantees | {name | some names in _named; some name in value.texts(names)}

# AWS

_named contains name if {
	some item in value.list(input.request.launchPermission.add)
	some member, name in item
	member in {"userId", "group"}
}

_named contains name if {
	some item in value.list(input.request.createVolumePermission.add)
	some member, name in item
	member in {"userId", "group"}
}

_named contains input.request.valuesToAdd

_named contains input.request.accountWithRestoreAccess

_named contains account.of(name) if some name in value.texts(input.request.principal)

_named contains account.of(name) if some name in value.texts(input.request.granteePrincipal)

_named contains "*" if {
	input.request.principal == "*"
	not input.request.principalOrgID
	not input.request.organizationId
	not input.request.sourceAccount
	not input.request.sourceArn
}

_named contains "*" if {
	some acl in value.texts(input.request["x-amz-acl"])
	acl in {"public-read", "public-read-write", "authenticated-read"}
}

_named contains "*" if {
	some grant in value.list(input.request.AccessControlPolicy.AccessControlList.Grant)
	value.matches(`/(All|Authenticated)Users$`, grant.Grantee.URI)
}

# Google Cloud, whose mapper lists those from beyond the caller's own domain.

_named contains input.request.grantees if input.cloud == "gcp"

# Azure

_named contains "*" if {
	input.cloud == "azure"
	value.matches(`^(?i)(blob|container)$`, input.request.properties.publicaccess)
}

_named contains lower(tenant) if {
	input.cloud == "azure"
	some tenant in value.texts(input.request.properties.managedbytenantid)
}

# Huawei Cloud. Images and backups are shared with projects, whose ids then stand for accounts.

_named contains input.request.projects

_named contains input.request.members

_named contains _trusted_domain if not _service_agency

_service_agency if value.matches(`^op_svc_`, input.request.agency.trust_domain_name)

_trusted_domain := input.request.agency.trust_domain_id if {
	value.matches(`.`, input.request.agency.trust_domain_id)
} else := input.request.agency.trust_domain_name
