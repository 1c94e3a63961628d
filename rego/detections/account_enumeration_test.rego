package detections.account_enumeration_test

import data.detections.account_enumeration as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"key": sample.aws("iam", "ListUsers", {}),
		"instance": sample.by(sample.instance, sample.denied(sample.aws("iam", "ListUsers", {}))),
	}
	rule.match == {{"distinct": "ListUsers"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"single sign-on": sample.by(sample.sso, sample.aws("iam", "ListUsers", {})),
		"a service": sample.by(sample.service, sample.aws("iam", "ListUsers", {})),
	}
	rule.match == set() with input as event
}

test_a_machine_is_no_excuse if {
	found := rule.match with input as sample.by(sample.pipeline, sample.aws("iam", "ListUsers", {}))
	count([m | some m in found; m.distinct]) == 1
}

test_a_tools_reads_are_counted if {
	call := sample.by(sample.instance, sample.aws("iam", "ListUsers", {}))
	found := rule.match with input as sample.using("Terraform/1.9", call)
	[object.keys(m) | some m in found] == [{"note"}]
}
