# What Huawei Cloud's calls hand out, and to whom, for lib.grant.
package lib.builtin.huawei

import data.lib.builtin.text
import data.lib.operation

# IAM's updateUser sets a password.
sets_password if text.present(input.request.user.password)

# IAM's createCredential has the user in its request, since its object is the key. Other calls' object is the user.
recipient := input.request.credential.user_id if {
	is_string(input.request.credential.user_id)
} else := input.object if {
	input.cloud == "huawei"
	not operation.listed("key_creation")
}

# CTS names a user by name in one trace and by id in the next, so only the caller ties them together.
thread := input.principal.id if input.cloud == "huawei"

# The object of IAM's addUserToGroup is the group.
joined_group := input.object if input.cloud == "huawei"
