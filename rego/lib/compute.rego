# METADATA
# description: Reads calls about virtual machines.
package lib.compute

import data.lib.operation
import data.lib.value

# METADATA
# description: The call asks for an instance's password or user data, with any outcome.
# scope: document
reads_secret if operation.listed("instance_password_read")

reads_secret if {
	operation.listed("instance_attribute_read")
	input.request.attribute == "userData"
}

# METADATA
# description: The instance that the call is about. A denied call may name it only in the error.
instance := input.object if {
	is_string(input.object)
} else := regex.find_n(`\bi-[[:alnum:]]+`, input.error.message, 1)[0]

# METADATA
# description: The machine type that is asked for, if it has GPUs or other accelerators.
# scope: document
accelerated contains name if {
	some name in value.texts(input.request.instanceType)
	regex.match(`^(ml\.)?(p|g|gr|dl|inf|trn|f|vt)\d`, name)
}

accelerated contains name if {
	some name in value.texts(input.request.server.flavorRef)
	regex.match(`^(p|pi|g|ai)\d`, name)
}

# METADATA
# description: The call failed for lack of permission or of quota.
# scope: document
refused if input.error.denied

refused if value.matches(`Vcpu|InstanceLimit|ResourceLimit|InstanceCount`, input.error.code)
