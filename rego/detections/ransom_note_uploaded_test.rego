package detections.ransom_note_uploaded_test

import data.detections.ransom_note_uploaded as rule
import data.lib.sample_test as sample

put(key) := sample.aws("s3", "PutObject", {"key": key})

test_fires[name] if {
	some name, event in {
		"note": put("FILES-DELETED.txt"),
	}
	rule.match == {{"detail": "FILES-DELETED.txt"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"document": put("docs/README.txt"),
		"data": put("files-deleted.parquet"),
		"a service": sample.by(sample.service, put("ransom.txt")),
	}
	rule.match == set() with input as event
}

test_a_machine_is_no_excuse if {
	rule.match == {{"detail": "ransom.txt"}} with input as sample.by(sample.instance, put("ransom.txt"))
}
