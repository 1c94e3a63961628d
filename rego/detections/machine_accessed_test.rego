package detections.machine_accessed_test

import data.detections.machine_accessed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"shell": sample.by(sample.sso, sample.aws("ssm", "StartSession", {})),
		"password": sample.aws("ec2", "GetPasswordData", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"pipeline": sample.by(sample.pipeline, sample.aws("ssm", "SendCommand", {})),
		"bare key": sample.aws("ssm", "SendCommand", {}),
	}
	rule.match == set() with input as event
}
