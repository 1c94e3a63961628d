package detections.model_hijacking_test

import data.detections.model_hijacking as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"invoked": sample.aws("bedrock", "InvokeModel", {}),
		"tested": sample.failed("ValidationException", sample.aws("bedrock", "InvokeModel", {})),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"workload": sample.by(sample.instance, sample.aws("bedrock", "InvokeModel", {})),
	}
	rule.match == set() with input as event
}

test_quiet_if_no_person_is_known if {
	rule.match == set() with input as sample.by(sample.admin, sample.aws("bedrock", "InvokeModel", {}))
}
