package detections.session_minted_test

import data.detections.session_minted as rule
import data.lib.sample_test as sample

chosen := "a session under a name of their choice, which outlives the key"

long := "a long session without MFA, which outlives the key"

test_fires_on_federation[name] if {
	some name, event in {
		"token": sample.aws("sts", "GetFederationToken", {}),
	}
	rule.match == {{"detail": chosen}} with input as event
		with data.config.settings.session_minted.hours as 12
}

test_fires_on_a_long_session[name] if {
	some name, event in {
		"36 hours": sample.aws("sts", "GetSessionToken", {"durationSeconds": 129600}),
	}
	rule.match == {{"detail": long}} with input as event
		with data.config.settings.session_minted.hours as 12
}

test_fires_on_a_console_login[name] if {
	some name, event in {
		"federated user": sample.by({"kind": "federated"}, sample.aws("signin", "GetSigninToken", {})),
		"instance": sample.by(sample.instance, sample.aws("signin", "GetSigninToken", {})),
	}
	rule.match == {{"detail": "a console login from API credentials"}} with input as event
		with data.config.settings.session_minted.hours as 12
}

test_quiet[name] if {
	some name, event in {
		"short": sample.aws("sts", "GetSessionToken", {"durationSeconds": 3600}),
		"with MFA": sample.by({"mfa": "yes"}, sample.aws("sts", "GetSessionToken", {"durationSeconds": 129600})),
		"portal": sample.by(sample.sso, sample.aws("signin", "GetSigninToken", {})),
	}
	rule.match == set() with input as event
		with data.config.settings.session_minted.hours as 12
}
