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
