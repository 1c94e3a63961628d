package detections.login_failure_burst_test

import data.detections.login_failure_burst as rule
import data.lib.sample_test as sample

attempt := sample.event("aws", "signin", "ConsoleLogin", {"category": "login", "outcome": "failure"})

failure(principal) := object.union(object.remove(attempt, ["principal"]), {"principal": principal})

test_counts_by_user_or_else_address[key] if {
	some key, principal in {
		"user ann": {"kind": "user", "name": "Ann", "id": "AIDAANN"},
		"user u-1": {"kind": "sso", "name": "ann", "id": "u-1"},
		"user id-2": {"kind": "user", "id": "id-2"},
		"address 198.51.100.7": {"kind": "user"},
	}
	rule.match == {{"key": key}} with input as failure(principal)
}

test_quiet_on_a_success if {
	rule.match == set() with input as object.union(failure(sample.ann), {"outcome": "success"})
}

test_quiet_on_a_failed_api_call if {
	rule.match == set() with input as object.union(failure(sample.ann), {"category": "api"})
}
