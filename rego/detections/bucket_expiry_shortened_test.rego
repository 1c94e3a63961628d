package detections.bucket_expiry_shortened_test

import data.detections.bucket_expiry_shortened as rule
import data.lib.sample_test as sample

expiry(days, prefix) := sample.aws("s3", "PutBucketLifecycle", {"LifecycleConfiguration": {"Rule": {
	"Status": "Enabled",
	"Filter": {"Prefix": prefix},
	"Expiration": {"Days": days},
}}})

test_fires_on_a_day[name] if {
	some name, event in {
		"whole bucket": expiry(1, ""),
		"audit logs": expiry("1", "AWSLogs/"),
	}
	rule.match == {{"detail": "a day"}} with input as event
		with data.config.settings.bucket_expiry_shortened.days as 3
}

test_fires_at_the_limit[name] if {
	some name, event in {
		"whole bucket": expiry(3, "*"),
	}
	rule.match == {{"detail": "3 days"}} with input as event
		with data.config.settings.bucket_expiry_shortened.days as 3
}

test_quiet[name] if {
	some name, event in {
		"a quarter": expiry(90, ""),
		"one folder": expiry(1, "tmp/"),
	}
	rule.match == set() with input as event
		with data.config.settings.bucket_expiry_shortened.days as 3
}
