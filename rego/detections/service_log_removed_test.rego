package detections.service_log_removed_test

import data.detections.service_log_removed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"flow log": sample.aws("ec2", "DeleteFlowLogs", {}),
		"bucket log": sample.aws("s3", "PutBucketLogging", {"BucketLoggingStatus": {"xmlns": "x"}}),
		"huawei": sample.huawei("vpc", "updateFlowLog", {"flow_log": {"admin_state": false}}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"turned on": sample.aws("s3", "PutBucketLogging", {"BucketLoggingStatus": {"LoggingEnabled": {}}}),
		"a service": sample.by(sample.service, sample.aws("ec2", "DeleteFlowLogs", {})),
	}
	rule.match == set() with input as event
}

test_one_resources_log if {
	removal := sample.azure("insights", "Microsoft.Insights/diagnosticSettings/delete", {})
	event := object.union(removal, {"resources": [{"id": "/s/resourceGroups/g"}]})
	count(rule.match) == 1 with input as event
}

call := sample.aws("ec2", "DeleteFlowLogs", {})

test_a_machine_is_no_excuse if {
	rule.match == {{}} with input as sample.using("Terraform/1.9", sample.by(sample.pipeline, call))
}

test_low_if_a_service_makes_the_call if {
	rule.match == {{"severity": "low"}} with input as sample.by(sample.stack, call)
}
