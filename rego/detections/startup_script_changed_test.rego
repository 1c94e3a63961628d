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
		"a service": sample.by(sample.service, sample.aws("ec2", "ModifyInstanceAttribute", {"userData": "x"})),
	}
	rule.match == set() with input as event
}

call := sample.aws("ec2", "ModifyInstanceAttribute", {"userData": "x"})

test_a_machine_is_no_excuse if {
	rule.match == {{}} with input as sample.using("Terraform/1.9", sample.by(sample.pipeline, call))
}

test_low_if_a_service_makes_the_call if {
	rule.match == {{"severity": "low"}} with input as sample.by(sample.stack, call)
}
