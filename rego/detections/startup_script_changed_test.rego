package detections.startup_script_changed_test

import data.detections.startup_script_changed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"user data": sample.aws("ec2", "ModifyInstanceAttribute", {"userData": "<sensitiveDataRemoved>"}),
		"by attribute": sample.aws("ec2", "ModifyInstanceAttribute", {"attribute": "userData"}),
		"notebook": sample.aws("sagemaker", "UpdateNotebookInstance", {"lifecycleConfigName": "x"}),
		"its script": sample.aws("sagemaker", "UpdateNotebookInstanceLifecycleConfig", {"onStart": []}),
		"huawei": sample.huawei("ecs", "updateMetadata", {"metadata": {"user_data": "eA=="}}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"other attribute": sample.aws("ec2", "ModifyInstanceAttribute", {"instanceType": {}}),
		"pipeline": sample.by(sample.pipeline, sample.aws("ec2", "ModifyInstanceAttribute", {"userData": "x"})),
	}
	rule.match == set() with input as event
}
