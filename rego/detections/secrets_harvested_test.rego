package detections.secrets_harvested_test

import data.detections.secrets_harvested as rule
import data.lib.sample_test as sample

parameter := sample.aws("ssm", "GetParameter", {"name": "a", "withDecryption": true})

test_fires[name] if {
	some name, event in {
		"secret": sample.aws("secretsmanager", "GetSecretValue", {"secretId": "a"}),
		"batch": sample.aws("secretsmanager", "BatchGetSecretValue", {"secretIdList": ["a"]}),
		"parameter": parameter,
		"parameters": sample.aws("ssm", "GetParameters", {"names": ["a"], "withDecryption": true}),
	}
	rule.match == {{"distinct": "a"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"plain parameter": sample.aws("ssm", "GetParameter", {"name": "a"}),
		"a service": sample.by(sample.service, parameter),
		"a stack": sample.by(sample.stack, parameter),
	}
	rule.match == set() with input as event
}

test_a_tools_reads_are_counted if {
	found := rule.match with input as sample.using("Terraform/1.9", parameter)
	[object.keys(m) | some m in found] == [{"note"}]
}

secret := sample.aws("secretsmanager", "GetSecretValue", {"secretId": "a"})

at_start := object.union(sample.by(sample.function, secret), {"credential": {"fresh": true}})

test_severity_without_a_person[name] if {
	some name, [event, severity] in {
		"start-up": [at_start, "low"],
		"a new job": [sample.by({"holder": "pipeline"}, at_start), "medium"],
		"a further role": [object.union(sample.by(sample.pipeline, at_start), {"origin": sample.service}), "medium"],
		"later": [sample.by(sample.function, secret), "medium"],
		"command line": [sample.using("aws-cli/2.17", at_start), "medium"],
		"not known": [sample.by(sample.admin, secret), "medium"],
	}
	rule.match == {{"distinct": "a", "severity": severity}} with input as event
}

test_a_programs_parameters_count_apart if {
	rule.match == {{"key": "parameters", "distinct": "a", "severity": "low"}}
		with input as sample.by(sample.function, parameter)
}
