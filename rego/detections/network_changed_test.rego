package detections.network_changed_test

import data.detections.network_changed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"route": sample.aws("ec2", "CreateRoute", {}),
		"huawei": sample.huawei("vpc", "updateFirewallRule", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"pipeline": sample.by(sample.pipeline, sample.aws("ec2", "CreateRoute", {})),
		"another service": sample.aws("apigateway", "CreateRoute", {}),
	}
	rule.match == set() with input as event
}
