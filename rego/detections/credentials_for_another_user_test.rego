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
		"rotation": sample.by(sample.pipeline, sample.aws("iam", "CreateAccessKey", {"userName": "eve"})),
	}
	rule.match == set() with input as event
}
