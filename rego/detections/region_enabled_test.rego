package detections.region_enabled_test

import data.detections.region_enabled as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"enabled": sample.aws("account", "EnableRegion", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"disabled": sample.aws("account", "DisableRegion", {}),
	}
	rule.match == set() with input as event
}
