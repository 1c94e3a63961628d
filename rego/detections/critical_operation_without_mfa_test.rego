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

test_a_caller_who_is_not_known[missing] if {
	some missing, [members, severity] in {
		"the session's grant is missing": [{"gap": "missing"}, "low"],
		"no single grant fits the session": [{"gap": "ambiguous"}, "low"],
		"the record does not name the caller": [{}, "low"],
		"the logs of the caller's account are missing": [
			{"gap": "foreign", "origin": {"kind": "account", "account": "999999999999"}},
			"medium",
		],
		"the vendor's logins are not logged": [{"principal": {"holder": "vendor", "holder_name": "9"}}, "medium"],
	}
	event := object.union(sample.by(sample.admin, deletion("no")), members)
	rule.match == {{"detail": $"with MFA not known ({missing})", "severity": severity}} with input as event
}

test_low_from_a_trusted_account if {
	origin := {"gap": "foreign", "origin": {"kind": "account", "account": "2"}}
	found := rule.match with input as object.union(sample.by(sample.admin, deletion("no")), origin)
		with data.config.trusted_accounts as ["2"]
	[m.severity | some m in found] == ["low"]
}

test_quiet_for_a_machine_whose_grant_is_missing if {
	rule.match == set() with input as sample.by({"kind": "assumed", "behind": "machine"}, deletion("no"))
}

test_low_for_a_new_password if {
	rule.match == {{"detail": "without MFA", "severity": "low"}} with input as sample.huawei("iam", "changePassword", {})
}

test_an_agency_without_its_grant_is_high_only_in_the_console[console] if {
	session := {"kind": "assumed", "behind": "person", "assumed_by": "u1"}
	origin := object.union(sample.ann, {"mfa": "unknown"})
	some console, severity in {true: "high", false: "low"}
	event := sample.event("huawei", "iam", "deleteUser", {"principal": session, "origin": origin, "console": console})
	found := rule.match with input as event
	[object.get(m, "severity", "high") | some m in found] == [severity]
}
