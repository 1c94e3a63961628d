package detections.admin_rights_granted_test

import data.detections.admin_rights_granted as rule
import data.lib.sample_test as sample

administrator := "arn:aws:iam::aws:policy/AdministratorAccess"

test_fires[name] if {
	some name, event in {
		"managed policy": sample.aws("iam", "AttachRolePolicy", {"policyArn": administrator}),
		"permission set": sample.aws("sso", "AttachManagedPolicyToPermissionSet", {"managedPolicyArn": administrator}),
		"inline policy": sample.aws("iam", "PutUserPolicy", {"policyDocument": sample.allow({"Action": "*"})}),
		"group": sample.aws("iam", "AddUserToGroup", {"groupName": "Admins"}),
		"denied": sample.denied(sample.aws("iam", "AttachUserPolicy", {"policyArn": administrator})),
		"all projects": sample.huawei("iam", "updateAgencyInheritedGrants", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"lesser policy": sample.aws("iam", "AttachRolePolicy", {"policyArn": $"{administrator}-Amplify"}),
		"one service": sample.aws("iam", "PutUserPolicy", {"policyDocument": sample.allow({"Action": "s3:*"})}),
		"provisioning": sample.by(sample.service, sample.aws("iam", "AttachRolePolicy", {"policyArn": administrator})),
	}
	rule.match == set() with input as event
}
