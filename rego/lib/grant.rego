# METADATA
# description: Says what rights or credentials a call hands out, and to whom.
package lib.grant

import data.lib.builtin.aws
import data.lib.builtin.azure
import data.lib.builtin.gcp
import data.lib.builtin.huawei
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

# A user joins a group whose name says that it is the administrators'.
admin if {
	operation.tried("group_join")
	value.matches(`^(?i)admin(istrator)?s?$`, _joined_group)
}

# The call gives such rights whatever its request is.
admin if operation.tried("blanket_grant")

_admin_policy if aws.admin_policy

_admin_policy if gcp.admin_policy

_admin_policy if azure.admin_policy

# The request spells the policy out.
_admin_policy if policy.allows_everything

_joined_group := name if {
	name := huawei.joined_group
} else := aws.joined_group

# METADATA
# description: The call gives a user a key or a password, or was denied doing so.
# scope: document
credential if operation.tried("key_creation")

credential if operation.tried("password_setting")

# A call that can change anything about a user sets the password.
credential if {
	operation.tried("user_update")
	_sets_password
}

_sets_password if huawei.sets_password

# METADATA
# description: The name or id of the user who is given something, from the first cloud that finds one.
recipient := name if {
	name := aws.recipient
} else := name if {
	name := huawei.recipient
} else := name if {
	name := gcp.recipient
} else := azure.recipient

# METADATA
# description: The recipient is the caller.
# scope: document
to_self if recipient == input.principal.id

# The call names a user by name.
to_self if {
	input.principal.kind == "user"
	lower(recipient) == lower(input.principal.name)
}

# The root user goes by the account's name.
to_self if {
	input.principal.kind == "root"
	recipient == input.principal.account_name
}

# METADATA
# description: What ties together the calls that set up one user. It is the recipient, unless a cloud needs another.
thread := key if {
	key := huawei.thread
} else := lower(recipient)

# METADATA
# description: The policy is the one that the provider attaches to the owner of a leaked key.
quarantine if aws.quarantine
