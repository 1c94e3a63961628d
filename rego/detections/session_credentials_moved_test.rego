package detections.session_credentials_moved_test

import data.detections.session_credentials_moved as rule
import data.lib.sample_test as sample

call := sample.aws("s3", "ListBuckets", {})

session(members) := object.union({"kind": "federated", "role": "r", "urn": "u", "access_key_id": "K"}, members)

grant := sample.assume({"urn": "u", "access_key_id": "K"})

test_a_grant_and_its_use_count_together[name] if {
	some name, event in {
		"grant": sample.by({"kind": "federated", "holder": "pipeline"}, grant),
		"certificate": sample.by({"kind": "service", "holder": "certificate"}, grant),
		"job": sample.by(session({"holder": "pipeline"}), call),
		"pod": sample.by(session({"kind": "workload", "holder": "pod"}), call),
		"server": sample.by(session({"kind": "workload", "holder": "instance"}), sample.huawei("iam", "listUsers", {})),
	}
	rule.match == {{"key": ["u", "K", false], "distinct": "198.51.100.7"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"CodeBuild": object.union(sample.by(session({"holder": "pipeline"}), call), {"origin": sample.service}),
		"private": object.union(sample.by(session({"holder": "pod"}), call), {"source": {"address": "192.168.0.9"}}),
		"function": sample.by(session({"kind": "workload", "holder": "function"}), call),
		"masked key": sample.by(session({"holder": "pod", "access_key_id": "ASIA****"}), call),
		"grant by a service": sample.by({"kind": "service", "holder": "pod"}, grant),
	}
	rule.match == set() with input as event
}

test_a_servers_further_role_is_medium if {
	found := rule.match with input as sample.by(session({"kind": "assumed", "holder": "instance"}), call)
	[m.severity | some m in found] == ["medium"]
}
