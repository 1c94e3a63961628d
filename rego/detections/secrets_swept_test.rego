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
		"a service": sample.by(sample.service, below("/")),
	}
	rule.match == set() with input as event
}

test_low_for_a_program if rule.match == {{"severity": "low"}} with input as sample.by(sample.instance, below("/"))

test_a_command_line_is_no_program if {
	rule.match == {{}} with input as sample.using("aws-cli/2.17", sample.by(sample.instance, below("/")))
}
