# METADATA
# description: Says what rights or credentials a call hands out, and to whom.
package lib.grant

import data.lib.operation
import data.lib.policy
import data.lib.value

# METADATA
# description: The call gives administrator rights, or was denied doing so.
# scope: document
admin if {
	operation.asked("policy_grant")
	_admin_policy
}

admin if {
	operation.tried("group_join")
	value.matches(`^(?i)admin(istrator)?s?$`, _group)
}

admin if operation.tried("blanket_grant")

# METADATA
# description: The call gives a user a key or a password, or was denied doing so.
# scope: document
credential if operation.tried("key_creation")

credential if operation.tried("password_setting")

credential if {
	operation.tried("user_update")
	value.matches(`.`, input.request.user.password)
}

# METADATA
# description: The name or id of the user who is given something, where the log has it.
recipient := input.request.userName if {
	is_string(input.request.userName)
} else := input.request.credential.user_id if {
	is_string(input.request.credential.user_id)
} else := input.object if {
	input.cloud == "huawei"
	not operation.listed("key_creation")
} else := min(_new_admins) if {
	input.cloud == "gcp"
	input.service == "cloudresourcemanager"
} else := input.object if {
	input.cloud in {"gcp", "azure"}
}

# METADATA
# description: The recipient is the caller.
# scope: document
to_self if recipient == input.principal.id

to_self if {
	input.principal.kind == "user"
	lower(recipient) == lower(input.principal.name)
}

to_self if {
	input.principal.kind == "root"
	recipient == input.principal.account_name
}

# METADATA
# description: |
#   What ties together the calls that set up one user. CTS names a user by name in
#   one trace and by id in the next, so there it is the caller.
thread := input.principal.id if {
	input.cloud == "huawei"
} else := lower(recipient)

# METADATA
# description: The policy is the one that the provider attaches to the owner of a leaked key.
quarantine if value.matches(`:aws:policy/AWS(Compromised|Exposed)(Key|Credential)`, input.request.policyArn)

_admin_arn := `:aws:policy/(AdministratorAccess|IAMFullAccess)$`

_admin_policy if value.matches(_admin_arn, input.request.policyArn)

_admin_policy if value.matches(_admin_arn, input.request.managedPolicyArn)

_admin_policy if policy.allows_everything

_admin_policy if {
	input.cloud == "gcp"
	count(_new_admins) > 0
}

# The built-in roles Owner, User Access Administrator and Role Based Access Control Administrator.
_admin_policy if {
	input.cloud == "azure"
	some id in [
		"8e3af657-a8ff-443c-a75c-2fe8c4bcb635",
		"18d7d88d-d35e-4fb5-a5c3-7773c20a72d9",
		"f58310d9-a9f6-439a-9e8d-f62e7b41a168",
	]
	value.matches($"(?i){id}$", input.request.properties.roledefinitionid)
}

_admin_policy if {
	input.cloud == "azure"
	value.matches(`^(Global|Company|Privileged (Role|Authentication)) Administrator$`, input.request["Role.DisplayName"])
}

_new_admins contains regex.replace(delta.member, `^\w+:`, "") if {
	some delta in input.request.policyDelta.bindingDeltas
	delta.action == "ADD"
	is_string(delta.member)
	value.matches(_admin_role, delta.role)
}

_admin_role := `^roles/(owner|iam\.securityAdmin|resourcemanager\.(organization|folder(Iam)?|projectIam)Admin)$`

_group := input.object if {
	input.cloud == "huawei"
} else := input.request.groupName
