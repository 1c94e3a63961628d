package detections.login_without_mfa_test

import data.detections.login_without_mfa as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"password alone": sample.login("success"),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"second factor": sample.by({"mfa": "yes"}, sample.login("success")),
		"single sign-on": sample.by(sample.sso, sample.login("success")),
		"failure": sample.login("failure"),
	}
	rule.match == set() with input as event
}

test_a_role_has_no_password if rule.match == set() with input as sample.by(sample.admin, sample.login("success"))
