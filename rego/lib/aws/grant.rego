# What AWS's calls hand out, and to whom, for lib.grant.
package lib.builtin.aws

import data.lib.value

# IAM's calls about a user name that user.
recipient := input.request.userName if is_string(input.request.userName)

# The group of IAM's AddUserToGroup.
joined_group := input.request.groupName

# IAM's AttachUserPolicy, AttachGroupPolicy or AttachRolePolicy attaches an administrator's policy.
admin_policy if value.matches(_admin_arn, input.request.policyArn)

# Identity Center's AttachManagedPolicyToPermissionSet attaches one.
admin_policy if value.matches(_admin_arn, input.request.managedPolicyArn)

_admin_arn := `:aws:policy/(AdministratorAccess|IAMFullAccess)$`

# AttachUserPolicy attaches one of the policies with which AWS locks down a leaked key.
quarantine if value.matches(`:aws:policy/AWS(Compromised|Exposed)(Key|Credential)`, input.request.policyArn)
