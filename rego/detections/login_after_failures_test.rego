package detections.login_after_failures_test

import data.detections.login_after_failures as rule
import data.lib.sample_test as sample

test_counts_a_failure[name] if {
	some name, event in {
		"login": sample.login("failure"),
	}
	rule.match == {{"key": "ann", "step": "failure"}} with input as event
}

test_counts_a_success[name] if {
	some name, event in {
		"login": sample.login("success"),
	}
	rule.match == {{"key": "ann", "step": "success"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"one factor of several": object.union(sample.login("success"), {"action": "CredentialVerification"}),
		"call": sample.aws("iam", "ListUsers", {}),
	}
	rule.match == set() with input as event
}
