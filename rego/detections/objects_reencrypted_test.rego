package detections.objects_reencrypted_test

import data.detections.objects_reencrypted as rule
import data.lib.sample_test as sample

copy(header, text) := sample.aws("s3", "CopyObject", {$"x-amz-server-side-encryption-{header}": text})

test_counts_the_callers_key[name] if {
	some name, event in {
		"supplied": copy("customer-algorithm", "AES256"),
	}
	rule.match == {{"detail": "a key that only the caller holds"}} with input as event
}

test_counts_a_foreign_key[name] if {
	some name, event in {
		"foreign": copy("aws-kms-key-id", "arn:aws:kms:eu-west-1:999999999999:key/k"),
	}
	rule.match == {{"detail": "a key of the untrusted account 999999999999"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"own key": copy("aws-kms-key-id", "arn:aws:kms:eu-west-1:111111111111:key/k"),
		"alias": copy("aws-kms-key-id", "alias/data"),
	}
	rule.match == set() with input as event
}
