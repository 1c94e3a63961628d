package detections.root_activity_test

import data.detections.root_activity as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"login": sample.by({"kind": "root"}, sample.login("success")),
		"denied call": sample.by({"kind": "root"}, sample.denied(sample.aws("s3", "GetBucketAcl", {}))),
		"huawei": sample.by({"kind": "root"}, sample.huawei("ecs", "createServer", {})),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"user": sample.login("success"),
		"failed login": sample.by({"kind": "root"}, sample.login("failure")),
		"prompt": sample.by({"kind": "root"}, sample.aws("signin", "CheckMfa", {})),
		"through a service": sample.by(
			{"kind": "root", "invoked_by": "support.amazonaws.com"},
			sample.aws("s3", "ListBuckets", {}),
		),
	}
	rule.match == set() with input as event
}
