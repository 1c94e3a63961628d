package detections.credentials_for_another_user_test

import data.detections.credentials_for_another_user as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"key": sample.aws("iam", "CreateAccessKey", {"userName": "eve"}),
		"password": sample.aws("iam", "UpdateLoginProfile", {"userName": "eve"}),
		"huawei key": sample.huawei("iam", "createCredential", {"credential": {"user_id": "eve"}}),
		"huawei password": sample.on("eve", sample.huawei("iam", "updateUser", {"user": {"password": "REDACTED"}})),
	}
	rule.match == {{"key": "eve"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"own key": sample.aws("iam", "CreateAccessKey", {"userName": "Ann"}),
		"own key, not named": sample.aws("iam", "CreateAccessKey", null),
		"own id": sample.huawei("iam", "createCredential", {"credential": {"user_id": "AIDAANN"}}),
		"root's own": sample.by(
			{"kind": "root", "account_name": "a"},
			sample.on("a", sample.huawei("iam", "updateUserPwd", {})),
		),
		"no password": sample.on("eve", sample.huawei("iam", "updateUser", {"user": {"description": "x"}})),
		"a service": sample.by(sample.service, sample.aws("iam", "CreateAccessKey", {"userName": "eve"})),
	}
	rule.match == set() with input as event
}

call := sample.aws("iam", "CreateAccessKey", {"userName": "eve"})

test_a_machine_is_no_excuse if {
	rule.match == {{"key": "eve"}} with input as sample.using("Terraform/1.9", sample.by(sample.pipeline, call))
}

test_low_if_a_service_makes_the_call if {
	rule.match == {{"key": "eve", "severity": "low"}} with input as sample.by(sample.stack, call)
}
