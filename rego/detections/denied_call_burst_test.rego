package detections.denied_call_burst_test

import data.detections.denied_call_burst as rule
import data.lib.sample_test as sample

web := ["111111111111", "web"]

test_counts_an_operation[name] if {
	some name, event in {
		"call": sample.denied(sample.aws("iam", "ListUsers", {})),
	}
	rule.match == {{"key": "", "distinct": ["iam", "ListUsers", ""]}} with input as event
}

test_counts_a_role[name] if {
	some name, event in {
		"workload": object.union(
			sample.by(sample.instance, sample.denied(sample.assume({"role": "A"}))),
			{"origin": sample.service},
		),
	}
	rule.match == {{"key": web, "distinct": ["sts", "AssumeRole", "A"]}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"throttled": sample.failed("ThrottlingException", sample.aws("iam", "ListUsers", {})),
		"console": object.union(sample.denied(sample.aws("iam", "ListUsers", {})), {"console": true}),
		"service": sample.by(sample.service, sample.denied(sample.aws("iam", "ListUsers", {}))),
	}
	rule.match == set() with input as event
}
