package detections.cross_account_use_test

import data.detections.cross_account_use as rule
import data.lib.sample_test as sample

assumption(members) := sample.event("aws", "sts", "AssumeRole", object.union(
	{"category": "assume", "target": {"account": "222222222222", "role": "Admin"}},
	members,
))

agency(by, members) := sample.event("huawei", "ecs", "listServers", object.union(
	{"principal": object.union(sample.admin, {"assumed_by": by})},
	members,
))

taken := {{"key": ["111111111111", "222222222222", "Admin"], "detail": "took on Admin in account 222222222222"}}

test_fires_on_either_copy[kind] if {
	some kind in {"user", "account"}
	rule.match == taken with input as assumption({"principal": {"kind": kind}})
}

test_fires_when_only_one_end_is_trusted if {
	rule.match == taken with input as assumption({}) with data.config.trusted_accounts as ["222222222222"]
}

test_fires_when_the_role_is_not_logged if {
	rule.match == {{"key": ["111111111111", "222222222222", "a role"], "detail": "took on a role in account 222222222222"}}
		with input as json.remove(assumption({}), ["target/role"])
}

test_quiet_when_both_ends_are_trusted if {
	rule.match == set() with input as assumption({})
		with data.config.trusted_accounts as ["111111111111", "222222222222"]
}

test_quiet_on_look_alikes[name] if {
	some name, event in {
		"same account": assumption({"target": {"account": "111111111111"}}),
		"denied": assumption({"outcome": "failure"}),
		"service": assumption({"principal": {"kind": "service"}}),
		"a service, as the role's account logs it": assumption({"principal": {"kind": "account", "invoked_by": "x"}}),
		"single sign-on": assumption({"principal": {"kind": "sso"}}),
		"identity provider": json.remove(assumption({"principal": {"kind": "federated"}}), ["principal/account"]),
		"own agency": agency("111111111111", {}),
		"own user": agency("user-id", {"origin": sample.ann}),
	}
	rule.match == set() with input as event
}

test_fires_on_an_agency_used_from_another_account if {
	rule.match == {{"key": ["999", "111111111111", "Admin"], "detail": "acted in account 111111111111 from account 999"}}
		with input as agency("999", {})
}

test_a_trusted_user_id_counts_like_an_account if {
	rule.match == set() with input as agency("user-id", {"origin": {"kind": "user", "account": "999"}})
		with data.config.trusted_accounts as ["111111111111", "user-id"]
}

test_a_tenant_stands_for_its_subscriptions if {
	members := {"account": "s1", "tenant": "t1", "cross_account": true, "principal": {"account": "t2"}}
	visit := sample.event("azure", "authorization", "Microsoft.Authorization/roleAssignments/write", members)
	count(rule.match) == 1 with input as visit
	count(rule.match) == 0 with input as visit with data.config.trusted_accounts as ["t1", "t2"]
	count(rule.match) == 0 with input as visit with data.config.trusted_accounts as ["s1", "t2"]
}

test_impersonation_from_another_project if {
	call := sample.by(sample.admin, sample.gcp("cloudresourcemanager", "SetIamPolicy", {}))
	session := object.union(call, {"delegation": [{"kind": "workload", "account": "tools"}]})
	count(rule.match) == 1 with input as session
}

test_a_vendor_counts_as_its_account if {
	event := sample.by({"holder": "vendor", "holder_name": "9"}, sample.aws("iam", "ListUsers", {}))
	count(rule.match) == 1 with input as event
	rule.match == set() with input as event with data.config.trusted_accounts as ["9", "111111111111"]
}

test_only_a_machines_federated_session_counts[behind] if {
	some behind, matches in {"machine": 1, "person": 0}
	session := {"kind": "federated", "role": "hub", "behind": behind}
	count(rule.match) == matches with input as sample.by(session, sample.assume({"account": "2", "role": "A"}))
}

test_a_session_id_is_no_account if {
	session := {"kind": "assumed", "role": "admin", "assumed_by": "0a1b:s1"}
	rule.match == set() with input as sample.by(session, sample.huawei("iam", "listUsers", {}))
}
