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
		"a service": sample.by(sample.service, sample.aws("ses", "GetSendQuota", null)),
	}
	rule.match == set() with input as event
}

test_a_machine_is_no_excuse if {
	found := rule.match with input as sample.by(sample.pipeline, sample.aws("ses", "GetSendQuota", null))
	count([m | some m in found; m.distinct]) == 1
}

test_a_tools_reads_are_counted if {
	found := rule.match with input as sample.using("Terraform/1.9", sample.aws("ses", "GetAccount", null))
	[object.keys(m) | some m in found] == [{"note"}]
}
