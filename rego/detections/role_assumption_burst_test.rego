package detections.role_assumption_burst_test

import data.detections.role_assumption_burst as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"granted": sample.assume({"role": "A"}),
		"denied": sample.denied(sample.assume({"role": "A"})),
	}
	rule.match == {{"key": "", "distinct": "A"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"a service": sample.by(sample.service, sample.assume({"role": "A"})),
		"no role": sample.assume({}),
	}
	rule.match == set() with input as event
}

test_a_machine_is_no_excuse if {
	found := rule.match with input as sample.by(sample.pipeline, sample.assume({"role": "A"}))
	count([m | some m in found; m.distinct]) == 1
}
