package lib.operation_test

import data.lib.operation
import data.lib.sample_test as sample

test_a_start_is_asked_and_not_tried if {
	start := sample.event("gcp", "cloudresourcemanager", "SetIamPolicy", {"outcome": "unknown"})
	operation.asked("policy_grant") with input as start
	not operation.tried("policy_grant") with input as start
}
