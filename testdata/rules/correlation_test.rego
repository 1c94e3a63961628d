package correlation_test

import data.records_test as log

failures(n) := [log.login($"user-{i}", "Failure") | some i in numbers.range(1, n)]

test_spraying_needs_many_users_and_one_address if {
	[alert.tracewarden.distinct | some alert in log.alerts("password_spraying", failures(8))] == [8]
	log.alerts("password_spraying", failures(7)) == []
	log.alerts("password_spraying", log.times(9, log.login("ann", "Failure"))) == []
	log.alerts("password_spraying", [log.from($"192.0.2.{i}", r) | some i, r in failures(8)]) == []
	log.spaced("password_spraying", 600, failures(8)) == []
}

guesses := log.times(5, log.login("ann", "Failure"))

test_a_burst_needs_five_failures if {
	count(log.alerts("login_failure_burst", guesses)) == 1
	log.alerts("login_failure_burst", array.slice(guesses, 0, 4)) == []
}

test_a_login_must_follow_the_same_users_failures if {
	count(log.alerts("login_after_failures", array.concat(guesses, [log.login("ann", "Success")]))) == 1
	log.alerts("login_after_failures", array.concat([log.login("ann", "Success")], guesses)) == []
	log.alerts("login_after_failures", array.concat(guesses, [log.login("bo", "Success")])) == []
}

test_a_huawei_login_after_failures if {
	failed := log.times(5, log.cts("IAM", "loginFailed", "ann", {}))
	count(log.alerts("login_after_failures", array.concat(failed, [log.cts("IAM", "login", "ann", {})]))) == 1
}

setup(owner) := [
	log.call(log.ann, "iam:CreateUser", {"userName": "eve"}),
	log.call(log.ann, "iam:AddUserToGroup", {"userName": "eve", "groupName": "admins"}),
	log.call(log.user("bo"), "iam:CreateAccessKey", {"userName": owner}),
]

test_a_new_admin_is_one_user_within_an_hour_whoever_calls if {
	count(log.alerts("new_admin_user", setup("eve"))) == 1
	log.alerts("new_admin_user", setup("cy")) == []
	log.spaced("new_admin_user", 2000, setup("eve")) == []
}

test_a_new_huawei_admin if {
	count(log.alerts("new_admin_user", [
		log.cts("IAM", "createUser", "eve", {}),
		log.cts("IAM", "createCredential", "key", {"credential": {"user_id": "id-eve"}}),
		log.cts("IAM", "addUserToGroup", "admin", {}),
	])) == 1
}

nth(i) := $"R{i}"

hops(n) := array.concat(
	[log.assume(log.ann, "R1", "s")],
	[log.assume(log.session(nth(i - 1), "s"), nth(i), "s") | some i in numbers.range(2, n)],
)

test_a_chain_is_long_from_four_roles if {
	log.messages("long_role_chain", hops(4)) == [concat(" ", [
		"ann through R1, then R2, then R3, took on R4",
		"in AWS account 111111111111, which makes a chain of 4 roles",
	])]
	log.alerts("long_role_chain", hops(3)) == []
}

test_roles_count_across_an_origins_sessions if {
	[alert.user.name | some alert in log.alerts("role_assumption_burst", hops(8))] == ["ann"]
	log.alerts("role_assumption_burst", hops(7)) == []
}

probes(origin) := array.concat(
	[log.assume(origin, role, "s") | some role in ["A", "B"]],
	[log.denied(log.call(log.session(role, "s"), $"iam:List{role}{i}", null)) |
		some role in ["A", "B"]
		some i in numbers.range(1, 5)
	],
)

test_denials_add_up_across_a_persons_roles_but_not_across_workloads if {
	[alert.user.name | some alert in log.alerts("denied_call_burst", probes(log.ann))] == ["ann"]
	log.alerts("denied_call_burst", probes(log.service("lambda"))) == []
	log.alerts("denied_call_burst", log.times(20, log.denied(log.call(log.ann, "iam:ListUsers", null)))) == []
}

calls(identity, addresses) := [log.from(a, log.call(identity, "s3:ListBuckets", null)) | some a in addresses]

test_an_instance_is_known_by_its_grant_too if {
	grant := [log.assume(log.service("ec2"), "web", "i-0abc")]
	used := calls(log.session("web", "i-0abc"), ["192.0.2.1", "203.0.113.66"])
	count(log.alerts("workload_credentials_moved", array.concat(grant, used))) == 1
}

test_a_function_has_many_addresses if {
	grant := [log.assume(log.service("lambda"), "app", "resize")]
	used := calls(log.session("app", "resize"), ["192.0.2.1", "192.0.2.2"])
	log.alerts("workload_credentials_moved", array.concat(grant, used)) == []
}

test_one_machine_has_several_kinds_of_address if {
	used := calls(log.instance, ["192.0.2.1", "10.0.0.5", "2001:db8::1", "AWS Internal"])
	log.alerts("workload_credentials_moved", used) == []
}

reads(origin, n) := array.concat(
	[log.assume(origin, "app", "s")],
	[log.call(log.session("app", "s"), "secretsmanager:GetSecretValue", {"secretId": $"s{i}"}) |
		some i in numbers.range(1, n)
	],
)

test_secrets_weigh_by_who_is_behind_the_role if {
	severities(log.alerts("secrets_harvested", reads(log.ann, 15))) == ["high"]
	log.alerts("secrets_harvested", reads(log.ann, 14)) == []
	severities(log.alerts("secrets_harvested", reads(log.service("ecs-tasks"), 30))) == ["low"] # It has just started.
}

severities(alerts) := [alert.tracewarden.severity | some alert in alerts]

test_repeating_one_read_is_no_survey[id] if {
	some id, record in {
		"account_enumeration": log.call(log.instance, "s3:ListBuckets", null),
		"mail_service_enumeration": log.call(log.ann, "ses:GetSendQuota", null),
		"instance_secrets_harvested": log.call(log.ann, "ec2:GetPasswordData", {"instanceId": "i-1"}),
	}
	log.alerts(id, log.times(20, record)) == []
}

test_a_few_copies_are_no_ransomware if {
	copy := log.call(log.ann, "s3:CopyObject", {"x-amz-server-side-encryption-customer-algorithm": "AES256"})
	log.alerts("objects_reencrypted", log.times(9, copy)) == []
}
