package detections.machine_critical_operation_test

import data.detections.machine_critical_operation as rule
import data.lib.sample_test as sample

deletion := sample.aws("iam", "DeleteUser", {})

test_fires_for_each_role_of_a_service if {
	event := object.union(sample.by(sample.function, deletion), {"origin": sample.service})
	rule.match == {{"key": ["111111111111", "resize"]}} with input as event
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
