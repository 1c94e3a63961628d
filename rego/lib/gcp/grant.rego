# What Google Cloud's calls hand out, and to whom, for lib.grant.
package lib.builtin.gcp

import data.lib.value

# Resource Manager's SetIamPolicy is about the first of its new administrators. Other calls' object is the user.
recipient := min(_new_admins) if {
	input.cloud == "gcp"
	input.service == "cloudresourcemanager"
} else := input.object if {
	input.cloud == "gcp"
}

# SetIamPolicy binds someone to an administrator's role.
admin_policy if {
	input.cloud == "gcp"
	count(_new_admins) > 0
}

# Their names, without a prefix such as "user:".
_new_admins contains regex.replace(delta.member, `^\w+:`, "") if {
	some delta in input.request.policyDelta.bindingDeltas
	delta.action == "ADD"
	is_string(delta.member)
	value.matches(_admin_role, delta.role)
}

_admin_role := `^roles/(owner|iam\.securityAdmin|resourcemanager\.(organization|folder(Iam)?|projectIam)Admin)$`
