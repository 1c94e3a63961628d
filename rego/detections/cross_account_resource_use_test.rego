package detections.cross_account_resource_use_test

import data.detections.cross_account_resource_use as rule
import data.lib.sample_test as sample

foreign(call) := object.union(call, {"cross_account": true, "account": "222222222222"})

test_quiet_between_trusted_accounts if {
	rule.match == set() with input as foreign(sample.aws("s3", "GetObject", {}))
		with data.config.trusted_accounts as ["111111111111", "222222222222"]
}

test_fires[name] if {
	some name, event in {
		"read": foreign(sample.aws("s3", "GetObject", {})),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"own account": sample.aws("s3", "GetObject", {}),
		"denied": foreign(sample.denied(sample.aws("s3", "GetObject", {}))),
		"role": foreign(sample.assume({"role": "A"})),
	}
	rule.match == set() with input as event
}

test_only_a_delivery_by_a_delivery_account_is_quiet[action] if {
	members := {"cross_account": true, "principal": {"kind": "account", "account": "127311923021"}}
	some action, matches in {"PutObject": 0, "GetObject": 1}
	count(rule.match) == matches with input as sample.event("aws", "s3", action, members)
}
