package detections.new_admin_user_test

import data.detections.new_admin_user as rule
import data.lib.sample_test as sample

test_counts_the_creation[name] if {
	some name, event in {
		"aws": sample.aws("iam", "CreateUser", {"userName": "Eve"}),
	}
	rule.match == {{"key": "eve", "step": "created"}} with input as event
}

test_counts_a_credential[name] if {
	some name, event in {
		"aws": sample.aws("iam", "CreateAccessKey", {"userName": "eve"}),
	}
	rule.match == {{"key": "eve", "step": "credential"}} with input as event
}

test_counts_the_rights[name] if {
	some name, event in {
		"huawei": sample.on("admin", sample.huawei("iam", "addUserToGroup", {})),
	}
	rule.match == {{"key": "AIDAANN", "step": "admin"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"denied": sample.denied(sample.aws("iam", "CreateAccessKey", {"userName": "eve"})),
		"lesser rights": sample.aws("iam", "AddUserToGroup", {"userName": "eve", "groupName": "readers"}),
	}
	rule.match == set() with input as event
}
