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
		"a service": sample.by(sample.service, sample.aws("ec2", "CreateRoute", {})),
		"another service": sample.aws("apigateway", "CreateRoute", {}),
	}
	rule.match == set() with input as event
}

call := sample.aws("ec2", "CreateRoute", {})

test_a_machine_is_no_excuse if rule.match == {{}} with input as sample.by(sample.pipeline, call)

test_quiet_if_a_service_makes_the_call if rule.match == set() with input as sample.by(sample.stack, call)
