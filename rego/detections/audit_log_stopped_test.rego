package detections.audit_log_stopped_test

import data.detections.audit_log_stopped as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"stopped": sample.aws("cloudtrail", "StopLogging", {}),
		"denied": sample.denied(sample.aws("cloudtrail", "DeleteTrail", {})),
		"tracker": sample.huawei("cts", "updateTracker", {"status": "disabled"}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"started": sample.aws("cloudtrail", "StartLogging", {}),
		"tracker on": sample.huawei("cts", "updateTracker", {"status": "enabled"}),
	}
	rule.match == set() with input as event
}
