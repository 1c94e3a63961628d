package detections.long_role_chain_test

import data.detections.long_role_chain as rule
import data.lib.sample_test as sample

after(hops) := object.union(
	sample.by(sample.admin, sample.assume({"role": "Next"})),
	{"role_hops": hops},
)

test_fires[name] if {
	some name, event in {
		"fourth role": after(3),
	}
	rule.match == {{"detail": 4}} with input as event
		with data.config.settings.long_role_chain.roles as 4
}

test_quiet[name] if {
	some name, event in {
		"third role": after(2),
		"denied": sample.denied(after(3)),
	}
	rule.match == set() with input as event
		with data.config.settings.long_role_chain.roles as 4
}
