package detections.role_opened_to_outsiders_test

import data.detections.role_opened_to_outsiders as rule
import data.lib.sample_test as sample

stranger := "the untrusted account 999999999999"

trust(id) := json.marshal(sample.allow({"Principal": {"AWS": $"arn:aws:iam::{id}:root"}}))

test_fires[name] if {
	some name, event in {
		"new role": sample.aws("iam", "CreateRole", {"assumeRolePolicyDocument": trust("999999999999")}),
		"changed role": sample.aws("iam", "UpdateAssumeRolePolicy", {"policyDocument": trust("999999999999")}),
		"agency": sample.huawei("iam", "createAgency", {"agency": {"trust_domain_id": "999999999999"}}),
	}
	rule.match == {{"key": stranger, "detail": stranger}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"own account": sample.aws("iam", "CreateRole", {"assumeRolePolicyDocument": trust("111111111111")}),
		"service agency": sample.huawei("iam", "createAgency", {"agency": {"trust_domain_name": "op_svc_ecs"}}),
	}
	rule.match == set() with input as event
}

numbered := sample.gcp("iam", "google.iam.admin.v1.SetIAMPolicy", {"granteeProjectNumbers": ["42"]})

test_a_project_known_only_by_number_is_medium if {
	found := rule.match with input as numbered
	[m.severity | some m in found] == ["medium"]
	rule.match == set() with input as numbered with data.config.trusted_accounts as ["42"]
}
