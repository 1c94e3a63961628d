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
		"a service": sample.by(sample.service, sample.aws("iam", "UpdateAccountPasswordPolicy", {})),
	}
	rule.match == set() with input as event
}

call := sample.aws("iam", "UpdateAccountPasswordPolicy", {})

test_a_machine_is_no_excuse if {
	rule.match == {{}} with input as sample.using("Terraform/1.9", sample.by(sample.pipeline, call))
}

test_low_if_a_service_makes_the_call if {
	rule.match == {{"severity": "low"}} with input as sample.by(sample.stack, call)
}
