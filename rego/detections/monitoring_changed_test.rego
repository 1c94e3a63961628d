package detections.monitoring_changed_test

import data.detections.monitoring_changed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"findings": sample.aws("securityhub", "BatchUpdateFindings", {}),
		"huawei": sample.huawei("lts", "deleteLogGroup", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"a service": sample.by(sample.service, sample.aws("logs", "DeleteLogGroup", {})),
	}
	rule.match == set() with input as event
}

call := sample.aws("logs", "DeleteLogGroup", {})

test_a_machine_is_no_excuse if rule.match == {{}} with input as sample.by(sample.pipeline, call)

test_quiet_if_a_service_makes_the_call if rule.match == set() with input as sample.by(sample.stack, call)
