package detections.secrets_harvested_test

import data.detections.secrets_harvested as rule
import data.lib.sample_test as sample

parameter := sample.aws("ssm", "GetParameter", {"name": "a", "withDecryption": true})

test_fires[name] if {
	some name, event in {
		"secret": sample.aws("secretsmanager", "GetSecretValue", {"secretId": "a"}),
		"batch": sample.by(
			sample.instance,
			sample.aws("secretsmanager", "BatchGetSecretValue", {"secretIdList": ["a"]}),
		),
		"parameter": parameter,
		"parameters": sample.aws("ssm", "GetParameters", {"names": ["a"], "withDecryption": true}),
	}
	rule.match == {{"distinct": "a"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"plain parameter": sample.aws("ssm", "GetParameter", {"name": "a"}),
		"start-up": sample.by(sample.instance, parameter),
		"pipeline": sample.by(sample.pipeline, parameter),
		"plan": sample.using("Terraform/1.9", parameter),
	}
	rule.match == set() with input as event
}
