package detections.data_protection_removed_test

import data.detections.data_protection_removed as rule
import data.lib.sample_test as sample

versioning(status) := sample.aws("s3", "PutBucketVersioning", {"VersioningConfiguration": {"Status": status}})

test_fires[name] if {
	some name, event in {
		"key": sample.aws("kms", "ScheduleKeyDeletion", {}),
		"versioning": versioning("Suspended"),
		"public access": sample.aws(
			"s3", "PutAccountPublicAccessBlock",
			{"PublicAccessBlockConfiguration": {"A": false}},
		),
		"huawei": sample.huawei("kms", "disableKey", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"turned on": versioning("Enabled"),
		"teardown": sample.by(sample.pipeline, sample.aws("kms", "ScheduleKeyDeletion", {})),
	}
	rule.match == set() with input as event
}
