package detections.data_store_changed_test

import data.detections.data_store_changed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"aws": sample.aws("rds", "DeleteDBInstance", {}),
		"huawei": sample.huawei("cbr", "deleteBackup", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"pipeline": sample.by(sample.pipeline, sample.aws("rds", "DeleteDBSnapshot", {})),
	}
	rule.match == set() with input as event
}
