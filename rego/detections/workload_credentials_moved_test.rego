package detections.workload_credentials_moved_test

import data.detections.workload_credentials_moved as rule
import data.lib.sample_test as sample

call := sample.aws("ec2", "DescribeInstances", {})

from(source) := object.union(sample.by(sample.instance, call), {"source": source})

test_fires[name] if {
	some name, event in {
		"instance": sample.by(sample.instance, call),
		"task": sample.by({"kind": "workload", "session": "0123456789abcdef0123456789abcdef"}, call),
	}
	rule.match == {{"key": false, "distinct": "198.51.100.7"}} with input as event
		with data.config.settings.workload_credentials_moved.internal_networks as ["10.0.0.0/8"]
}

test_quiet[name] if {
	some name, event in {
		"function": sample.by({"kind": "workload", "session": "resize"}, call),
		"forged session name": sample.by({"kind": "assumed", "session": "i-0abc"}, call),
		"internal network": from({"address": "10.1.2.3", "ip": "10.1.2.3"}),
		"private endpoint": from({"address": "192.168.1.2", "ip": "192.168.1.2", "endpoint": "vpce-1"}),
		"service address": from({"address": "ssm.amazonaws.com"}),
	}
	rule.match == set() with input as event
		with data.config.settings.workload_credentials_moved.internal_networks as ["10.0.0.0/8"]
}

test_quiet_on_what_is_handed_on if {
	rule.match == set() with input as object.union(sample.by(sample.instance, call), {"credential": {"handed_on": true}})
}

test_medium_on_azure if {
	event := sample.by({"kind": "workload", "holder": "instance"}, sample.azure("compute", "read", {}))
	rule.match == {{"key": false, "distinct": "198.51.100.7", "severity": "medium"}} with input as event
}
