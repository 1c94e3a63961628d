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
	operation.tried("policy_grant")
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

_group := input.object if {
	input.cloud == "huawei"
} else := input.request.groupName
