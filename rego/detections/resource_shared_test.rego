package detections.resource_shared_test

import data.detections.resource_shared as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"policy": sample.aws("s3", "PutBucketPolicy", {"bucketPolicy": sample.allow({"Principal": "*"})}),
		"acl": sample.aws("s3", "PutBucketAcl", {"x-amz-acl": ["public-read"]}),
		"function": sample.aws("lambda", "AddPermission", {"principal": "*"}),
		"huawei": sample.huawei("obs", "setBucketPolicy", sample.allow({"Principal": {"ID": ["*"]}})),
	}
	rule.match == {{"key": "everyone", "detail": "everyone"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"service": sample.aws("lambda", "AddPermission", {"principal": "s3.amazonaws.com"}),
		"private": sample.aws("s3", "PutBucketAcl", {"x-amz-acl": "private"}),
	}
	rule.match == set() with input as event
}

to_load_balancers(action) := sample.aws("s3", "PutBucketPolicy", {"bucketPolicy": sample.allow({
	"Principal": {"AWS": "arn:aws:iam::127311923021:root"},
	"Action": action,
})})

test_quiet_on_log_delivery if rule.match == set() with input as to_load_balancers("s3:PutObject")

test_a_delivery_account_that_may_read_is_a_stranger if {
	count(rule.match) == 1 with input as to_load_balancers(["s3:PutObject", "s3:GetObject"])
}

numbered := sample.gcp("storage", "storage.setIamPermissions", {"granteeProjectNumbers": ["42"]})

test_a_project_known_only_by_number_is_medium if {
	found := rule.match with input as numbered
	[m.severity | some m in found] == ["medium"]
	rule.match == set() with input as numbered with data.config.trusted_accounts as ["42"]
}
