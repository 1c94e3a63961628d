package detections.mail_service_enumeration_test

import data.detections.mail_service_enumeration as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"key": sample.aws("ses", "GetSendQuota", null),
	}
	rule.match == {{"distinct": "GetSendQuota"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"mailer": sample.by(sample.pipeline, sample.aws("ses", "GetSendQuota", null)),
		"plan": sample.using("Terraform/1.9", sample.aws("ses", "GetAccount", null)),
	}
	rule.match == set() with input as event
}
