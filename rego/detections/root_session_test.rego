package detections.root_session_test

import data.detections.root_session as rule
import data.lib.sample_test as sample

session := {"kind": "assumed", "type": "Root", "role": "root"}

test_a_password_is_high if {
	found := rule.match with input as sample.by(session, sample.aws("iam", "CreateLoginProfile", {}))
	[object.keys(m) | some m in found] == [{"detail"}]
}

test_another_change_is_medium if {
	rule.match == {{"severity": "medium"}} with input as sample.by(session, sample.aws("s3", "DeleteBucketPolicy", {}))
}

test_quiet[name] if {
	some name, event in {
		"audit": sample.by(session, sample.event("aws", "iam", "GetLoginProfile", {"read_only": true})),
		"a role named root": sample.by({"type": "AssumedRole", "role": "root"}, sample.aws("iam", "DeleteUser", {})),
	}
	rule.match == set() with input as event
}
