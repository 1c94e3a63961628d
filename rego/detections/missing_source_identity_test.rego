package detections.missing_source_identity_test

import data.detections.missing_source_identity as rule
import data.lib.sample_test as sample

session(members) := sample.event("aws", "iam", "ListUsers", object.union({"principal": sample.admin}, members))

test_fires_with_a_person_or_nobody_known_behind_it[name] if {
	some name, members in {"person": {"origin": sample.ann}, "unknown": {}}
	rule.match == {{}} with input as session(members)
}

test_quiet_on_look_alikes[name] if {
	some name, members in {
		"source identity": {"principal": {"source_identity": "ann"}},
		"called by a service": {"principal": {"invoked_by": "cloudformation.amazonaws.com"}},
		"single sign-on": {"principal": {"kind": "sso"}},
		"an export that cannot say": {"unavailable": ["principal.source_identity"]},
		"machine": {"principal": {"behind": "machine"}},
		"on behalf of a user": {"principal": {"on_behalf_of": "u-1"}},
	}
	rule.match == set() with input as session(members)
}
