package detections.password_spraying_test

import data.detections.password_spraying as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"named user": sample.login("failure"),
	}
	rule.match == {{"distinct": "ann"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"success": sample.login("success"),
		"hidden user": json.remove(sample.login("failure"), ["principal/name", "principal/id"]),
	}
	rule.match == set() with input as event
}
