package detections.snapshot_shared_test

import data.detections.snapshot_shared as rule
import data.lib.sample_test as sample

stranger := "the untrusted account 999999999999"

items := {"items": [{"userId": "999999999999"}]}

test_fires[name] if {
	some name, event in {
		"image": sample.aws("ec2", "ModifyImageAttribute", {"launchPermission": {"add": items}}),
		"disk": sample.aws("ec2", "ModifySnapshotAttribute", {"createVolumePermission": {"add": items}}),
		"database": sample.aws("rds", "ModifyDBSnapshotAttribute", {"valuesToAdd": ["999999999999"]}),
		"huawei": sample.huawei("ims", "addMember", {"projects": ["999999999999"]}),
	}
	rule.match == {{"key": stranger, "detail": stranger}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"withdrawn": sample.aws("ec2", "ModifyImageAttribute", {"launchPermission": {"remove": items}}),
	}
	rule.match == set() with input as event
}

numbered := sample.gcp("compute", "compute.snapshots.setIamPolicy", {"granteeProjectNumbers": ["42"]})

test_a_project_known_only_by_number_is_medium if {
	found := rule.match with input as numbered
	[m.severity | some m in found] == ["medium"]
	rule.match == set() with input as numbered with data.config.trusted_accounts as ["42"]
}
