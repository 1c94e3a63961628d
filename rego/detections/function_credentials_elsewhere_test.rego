package detections.function_credentials_elsewhere_test

import data.detections.function_credentials_elsewhere as rule
import data.lib.sample_test as sample

call := sample.by({"urn": "u", "access_key_id": "K"}, sample.aws("s3", "ListBuckets", {}))

from(principal, agent) := sample.using(agent, sample.by(principal, call))

steps(found) := {m.step | some m in found}

test_one_call_is_enough_for_a_known_function[agent] if {
	some agent in {
		"aws-cli/2.17.0 Python/3.11 Linux",
		"Boto3/1.34.0 md/Botocore#1.34.0 ua/2.0 os/macos#23.5.0",
		"aws-cli/2.17.0 os/macos#23.5.0 exec-env/AWS_Lambda_python3.12",
		"aws-cli/2.17.0 os/linux#6.1.0.amzn2023.x86_64 exec-env/CloudShell",
		"Boto3/1.28.0 Python/3.10.12 Linux/6.5.0-35-generic",
	}
	steps(rule.match) == {"function", "elsewhere"} with input as from(sample.function, agent)
}

test_quiet_in_the_runtime[agent] if {
	some agent in {
		"awslambda-worker/1.0",
		"aws-cli/2.17.0 Python/3.11 Linux/5.10.0 exec-env/AWS_Lambda_python3.11",
		"aws-sdk-java/2.25.0 Linux/5.10.216-225.855.amzn2.x86_64",
		"aws-sdk-go-v2/1.30.0 os/linux lang/go#1.22 app/maintenance-windows",
		"[Mozilla/5.0 (Windows NT 10.0; Win64; x64)]",
	}
	steps(rule.match) == set() with input as from(sample.function, agent)
}

test_without_the_grant_it_takes_two_calls if {
	steps(rule.match) == {"function"} with input as from(sample.admin, "awslambda-worker/1.0")
	steps(rule.match) == {"elsewhere"} with input as from(sample.admin, "aws-cli/1.16.19 Python/2.7.10 Darwin/17.7.0")
}

test_gcloud_outside_google[agent] if {
	some agent, matches in {"gcloud/512.0 environment/None": 2, "gcloud/512.0 environment/GCE": 0}
	event := sample.using(agent, sample.by(sample.function, sample.gcp("iam", "ListServiceAccounts", {})))
	count(rule.match) == matches with input as event
}
