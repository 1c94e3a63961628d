package detections.critical_operation_without_mfa_test

import data.detections.critical_operation_without_mfa as rule
import data.lib.sample_test as sample

deletion(mfa) := sample.event("aws", "iam", "DeleteUser", {"principal": {"mfa": mfa}})

test_fires_without_mfa if {
	rule.match == {{"detail": "without MFA"}} with input as deletion("no")
}

test_quiet_when_mfa_is_proven_or_decided_elsewhere[mfa] if {
	some mfa in {"yes", "delegated", "not_applicable"}
	rule.match == set() with input as deletion(mfa)
}

test_quiet_on_a_denied_call if {
	rule.match == set() with input as sample.event("aws", "iam", "DeleteUser", {"outcome": "failure"})
}

test_quiet_on_a_read if {
	rule.match == set() with input as sample.event("aws", "iam", "ListUsers", {})
}

test_unknown_mfa_is_only_counted if {
	found := rule.match with input as deletion("unknown")
	[object.keys(m) | some m in found] == [{"note"}]
}

test_unknown_mfa_fires_when_asked_for if {
	rule.match == {{"detail": "with no proof of MFA"}} with input as deletion("unknown")
		with data.config.settings.critical_operation_without_mfa.unknown_mfa as true
}
