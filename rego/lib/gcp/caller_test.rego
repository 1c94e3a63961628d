package lib.builtin.gcp_test

import data.lib.caller
import data.lib.sample_test as sample

# The call that this package's tests lay their requests into.
call(request) := sample.gcp("cloudresourcemanager", "SetIamPolicy", request)

test_a_key_may_be_in_a_persons_hands if {
	event := sample.by({"kind": "workload", "type": "serviceAccountKey", "mfa": "not_applicable"}, call({}))
	caller.interactive with input as event
	caller.single_factor with input as event
	not caller.interactive with input as sample.using("Terraform/1.9", event)
}

test_a_pools_identity_is_a_machine[member] if {
	some member in ["principal", "origin"]
	caller.machine with input as {member: {"type": "workloadIdentityPool"}}
}
