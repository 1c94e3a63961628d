package lib.sharing_test

import data.lib.sample_test as sample
import data.lib.sharing

github := {"Federated": "arn:aws:iam::111111111111:oidc-provider/token.actions.githubusercontent.com"}

call(request) := sample.aws("s3", "PutBucketPolicy", request)

given(principal, condition) := {"policy": sample.allow({"Principal": principal, "Condition": condition})}

test_everyone[name] if {
	some name, request in {
		"one statement": {"policyText": {"Statement": {"Effect": "Allow", "Principal": {"AWS": "*"}}}},
		"a condition that anyone meets": given("*", {"Bool": {"aws:SecureTransport": "true"}}),
		"a negated condition": given("*", {"StringNotEquals": {"aws:PrincipalOrgID": "o-1"}}),
		"any repository": given(github, {}),
		"image": {"launchPermission": {"add": {"items": [{"group": "all"}]}}},
		"grant": {"AccessControlPolicy": {"AccessControlList": {"Grant": {"Grantee": {"URI": "g/AllUsers"}}}}},
	}
	sharing.outsiders == "everyone" with input as call(request)
}

test_one_stranger[name] if {
	some name, request in {
		"named in a condition": given("*", {"StringEquals": {"aws:PrincipalAccount": "999999999999"}}),
		"secret": {"resourcePolicy": sample.allow({"Principal": {"AWS": ["222222222222", "999999999999"]}})},
		"function": {"principal": "999999999999"},
		"key": {"granteePrincipal": "arn:aws:iam::999999999999:role/r"},
		"warehouse": {"accountWithRestoreAccess": "999999999999"},
		"trust agency": {"trust_policy": json.marshal(sample.allow({"Principal": {"IAM": ["999999999999"]}}))},
		"bucket": sample.allow({"Principal": {"ID": ["domain/999999999999:user/*"]}}),
		"backup": {"members": ["999999999999"]},
	}
	sharing.outsiders == "the untrusted account 999999999999" with input as call(request)
		with data.config.trusted_accounts as ["222222222222"]
}

test_several_strangers if {
	sharing.outsiders == "the untrusted accounts 8, 9" with input as call({"valuesToAdd": ["9", "8"]})
}

test_nobody[name] if {
	some name, request in {
		"trusted": {"valuesToAdd": ["222222222222"]},
		"the organization": given("*", {"StringEquals": {"aws:PrincipalOrgID": "o-1"}}),
		"a function for the organization": {"principal": "*", "principalOrgID": "o-1"},
		"one repository": given(github, {"StringLike": {"token.actions.githubusercontent.com:sub": "repo:a/b:*"}}),
		"a service": given({"Service": "cloudtrail.amazonaws.com"}, {}),
		"CloudFront": given({"AWS": "arn:aws:iam::cloudfront:user/CloudFront Origin Access Identity E1"}, {}),
		"a denial": {"policy": sample.allow({"Effect": "Deny", "Principal": "*"})},
	}
	not sharing.outsiders with input as call(request)
		with data.config.trusted_accounts as ["222222222222"]
}
