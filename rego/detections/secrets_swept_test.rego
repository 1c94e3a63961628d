package detections.secrets_swept_test

import data.detections.secrets_swept as rule
import data.lib.sample_test as sample

below(path) := sample.aws("ssm", "GetParametersByPath", {"path": path, "recursive": true, "withDecryption": true})

test_fires[name] if {
	some name, event in {
		"filter": sample.aws("secretsmanager", "BatchGetSecretValue", {"filters": [{"key": "all"}]}),
		"whole store": below("/"),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"one application": below("/shop"),
		"workload": sample.by(sample.instance, below("/")),
	}
	rule.match == set() with input as event
}
