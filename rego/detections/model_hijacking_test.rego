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

test_a_machine_that_behaves_like_a_thief[name] if {
	call := sample.by(sample.function, sample.aws("bedrock", "InvokeModel", {}))
	some name, event in {"denied": sample.denied(call), "command line": sample.using("aws-cli/2.17", call)}
	rule.match == {{}} with input as event
}
