package detections.guest_critical_operation_test

import data.detections.guest_critical_operation as rule
import data.lib.sample_test as sample

guest := {"kind": "federated", "role": "unauth", "mfa": "delegated", "behind": "unknown", "holder": "guest"}

test_fires[name] if {
	some name, call in {
		"deletion": sample.aws("iam", "DeleteUser", {}),
		"password": sample.aws("iam", "CreateLoginProfile", {"userName": "eve"}),
		"administrator": sample.aws("iam", "AttachRolePolicy", {"policyArn": "arn:aws:iam::aws:policy/IAMFullAccess"}),
	}
	rule.match == {{}} with input as sample.by(guest, call)
}

test_quiet[name] if {
	some name, event in {
		"upload": sample.by(guest, sample.aws("s3", "PutObject", {})),
		"denied": sample.by(guest, sample.denied(sample.aws("iam", "DeleteUser", {}))),
		"no guest": sample.by(sample.function, sample.aws("iam", "DeleteUser", {})),
	}
	rule.match == set() with input as event
}
