package detections.mfa_removed_test

import data.detections.mfa_removed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"aws": sample.aws("iam", "DeactivateMFADevice", {}),
		"huawei": sample.huawei("iam", "UnBindMFA", {}),
		"protection off": sample.huawei("iam", "modifyLoginProtect", {"login_protect": {"enabled": false}}),
		"protection off, unwrapped": sample.huawei("iam", "modifyLoginProtect", {"enabled": false}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"protection on": sample.huawei("iam", "modifyLoginProtect", {"login_protect": {"enabled": true}}),
	}
	rule.match == set() with input as event
}
