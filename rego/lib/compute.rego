# METADATA
# description: Reads calls about virtual machines.
package lib.compute

import data.lib.builtin.aws
import data.lib.builtin.huawei
import data.lib.operation

# METADATA
# description: The call asks for an instance's password or user data, with any outcome.
# scope: document
reads_secret if operation.listed("instance_password_read")

reads_secret if {
	operation.listed("instance_attribute_read")
	_secret_attribute
}

_secret_attribute if aws.user_data_attribute

# METADATA
# description: The instance that the call is about. A denied call may name it only in the error.
instance := input.object if {
	is_string(input.object)
} else := aws.instance_in_error

# METADATA
# description: The machine type that is asked for, if it has GPUs or other accelerators.
# scope: document
accelerated contains name if some name in aws.accelerated

accelerated contains name if some name in huawei.accelerated

# METADATA
# description: The call failed for lack of permission or of quota.
# scope: document
refused if input.error.denied

refused if aws.over_quota
