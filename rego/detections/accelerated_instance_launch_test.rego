package detections.accelerated_instance_launch_test

import data.detections.accelerated_instance_launch as rule
import data.lib.sample_test as sample

launch(name) := sample.aws("ec2", "RunInstances", {"instanceType": name})

test_fires[name] if {
	some name, event in {
		"key": launch("p2.xlarge"),
		"denied": sample.by(sample.sso, sample.denied(launch("p2.xlarge"))),
		"over quota": sample.by(sample.sso, sample.failed("Client.VcpuLimitExceeded", launch("p2.xlarge"))),
		"huawei": sample.huawei("ecs", "createServer", {"server": {"flavorRef": "p2.xlarge"}}),
	}
	rule.match == {{"detail": "p2.xlarge"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"plain type": sample.denied(launch("t3.micro")),
		"single sign-on": sample.by(sample.sso, launch("g5.xlarge")),
		"autoscaling": sample.by(sample.service, sample.denied(launch("g5.xlarge"))),
	}
	rule.match == set() with input as event
}

test_low_for_a_machine if {
	event := sample.by(sample.pipeline, sample.aws("ec2", "RunInstances", {"instanceType": "p3.2xlarge"}))
	rule.match == {{"detail": "p3.2xlarge", "severity": "low"}} with input as event
}
