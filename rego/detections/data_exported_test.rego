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
		"a service": sample.by(sample.service, sample.aws("rds", "StartExportTask", {})),
	}
	rule.match == set() with input as event
}

call := sample.aws("rds", "StartExportTask", {})

test_a_machine_is_no_excuse if {
	rule.match == {{}} with input as sample.using("Terraform/1.9", sample.by(sample.pipeline, call))
}

test_low_if_a_service_makes_the_call if {
	rule.match == {{"severity": "low"}} with input as sample.by(sample.stack, call)
}
