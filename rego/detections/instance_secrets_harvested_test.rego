package detections.instance_secrets_harvested_test

import data.detections.instance_secrets_harvested as rule
import data.lib.sample_test as sample

attribute(name) := sample.on("i-1", sample.aws("ec2", "DescribeInstanceAttribute", {"attribute": name}))

test_fires[name] if {
	some name, event in {
		"password": sample.on("i-1", sample.denied(sample.aws("ec2", "GetPasswordData", {}))),
		"user data": attribute("userData"),
		"named in the error": object.union(
			sample.denied(sample.aws("ec2", "GetPasswordData", null)),
			{"error": {"message": "on i-1"}},
		),
	}
	rule.match == {{"distinct": "i-1"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"other attribute": attribute("instanceType"),
	}
	rule.match == set() with input as event
}

test_a_tools_reads_are_counted if {
	found := rule.match with input as sample.using("Terraform/1.9", attribute("userData"))
	[object.keys(m) | some m in found] == [{"note"}]
}
