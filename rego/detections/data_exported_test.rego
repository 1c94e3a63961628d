package detections.data_exported_test

import data.detections.data_exported as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"instance": sample.aws("ec2", "CreateInstanceExportTask", {}),
		"traffic": sample.aws("ec2", "CreateTrafficMirrorSession", {}),
		"huawei": sample.huawei("ims", "exportImage", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"nightly job": sample.by(sample.pipeline, sample.aws("rds", "StartExportTask", {})),
	}
	rule.match == set() with input as event
}
