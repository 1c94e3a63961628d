package detections.source_identity_mismatch_test

import data.detections.source_identity_mismatch as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"another name": sample.assume({"source_identity": "bo"}),
	}
	rule.match == {{"detail": "bo"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"own name": sample.assume({"source_identity": "Ann@example.com"}),
		"own id": sample.assume({"source_identity": "AIDAANN"}),
		"none": sample.assume({"role": "Admin"}),
		"inherited": sample.by({"kind": "sso", "source_identity": "bo"}, sample.assume({"source_identity": "bo"})),
	}
	rule.match == set() with input as event
}
