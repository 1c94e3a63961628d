package detections.account_enumeration_test

import data.detections.account_enumeration as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"key": sample.aws("iam", "ListUsers", {}),
		"instance": sample.by(sample.instance, sample.denied(sample.aws("iam", "ListUsers", {}))),
	}
	rule.match == {{"distinct": "ListUsers"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"single sign-on": sample.by(sample.sso, sample.aws("iam", "ListUsers", {})),
		"pipeline": sample.by(sample.pipeline, sample.aws("iam", "ListUsers", {})),
	}
	rule.match == set() with input as event
}
