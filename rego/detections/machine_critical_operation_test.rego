package detections.machine_critical_operation_test

import data.detections.machine_critical_operation as rule
import data.lib.sample_test as sample

deletion := sample.aws("iam", "DeleteUser", {})

test_fires_for_each_role if rule.match == {{"key": "resize"}} with input as sample.by(sample.function, deletion)

test_fires_for_a_workload_with_no_role if {
	rule.match == {{"key": "app-1"}} with input as sample.by({"behind": "machine", "id": "app-1"}, deletion)
}

test_quiet[name] if {
	some name, event in {
		"person": deletion,
		"not known": sample.by(sample.admin, deletion),
		"service": sample.by(sample.service, deletion),
		"stack": sample.by(sample.stack, deletion),
		"read": sample.by(sample.function, sample.aws("iam", "ListUsers", {})),
	}
	rule.match == set() with input as event
}
