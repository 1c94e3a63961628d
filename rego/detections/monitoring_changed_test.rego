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
		"pipeline": sample.by(sample.pipeline, sample.aws("logs", "DeleteLogGroup", {})),
	}
	rule.match == set() with input as event
}
