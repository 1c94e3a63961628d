package detections.login_policy_changed_test

import data.detections.login_policy_changed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"password policy": sample.aws("iam", "DeleteAccountPasswordPolicy", {}),
		"access list": sample.huawei("iam", "updateACLPolicies", {}),
		"protection off": sample.huawei(
			"iam", "modifySecurityPolicy",
			{"protect_policy": {"operation_protection": false}},
		),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"account baseline": sample.by(sample.pipeline, sample.aws("iam", "UpdateAccountPasswordPolicy", {})),
	}
	rule.match == set() with input as event
}
