package detections.credential_probe_test

import data.detections.credential_probe as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"scanner": sample.using("TruffleHog", sample.aws("sts", "GetCallerIdentity", null)),
	}
	rule.match == {{"detail": "TruffleHog"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"command line": sample.using("aws-cli/2.15.0", sample.aws("sts", "GetCallerIdentity", null)),
	}
	rule.match == set() with input as event
}
