package lib.policy_test

import data.lib.policy
import data.lib.sample_test as sample

test_allows_everything[name] if {
	some name, request in {
		"all": {"inlinePolicy": sample.allow({"Action": "*", "Resource": ["*"]})},
		"IAM": {"policy_document": sample.allow({"Action": ["s3:GetObject", "iam:*"]})},
		"huawei": {"role": {"policy": sample.allow({"Action": ["*:*:*"]})}},
	}
	policy.allows_everything with input as {"request": request}
}

test_one_resource_is_not_everything if {
	not policy.allows_everything with input.request.policy as sample.allow({"Action": "*", "Resource": "arn:aws:s3:::a"})
}
