package detections.function_code_changed_test

import data.detections.function_code_changed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"code": sample.aws("lambda", "UpdateFunctionCode", {}),
		"layer": sample.aws("lambda", "UpdateFunctionConfiguration", {"layers": ["spy:1"]}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"a service": sample.by(sample.service, sample.aws("lambda", "UpdateFunctionCode", {})),
		"memory": sample.aws("lambda", "UpdateFunctionConfiguration", {"memorySize": 512}),
	}
	rule.match == set() with input as event
}

call := sample.aws("lambda", "UpdateFunctionCode", {})

test_a_machine_is_no_excuse if rule.match == {{}} with input as sample.by(sample.pipeline, call)

test_quiet_if_a_service_makes_the_call if rule.match == set() with input as sample.by(sample.stack, call)
