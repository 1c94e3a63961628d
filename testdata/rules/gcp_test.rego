package gcp_test

ann := {"principalEmail": "ann@example.com"}

robot(project) := {"principalEmail": $"ci@{project}.iam.gserviceaccount.com"}

agent := {"principalEmail": "service-42@compute-system.iam.gserviceaccount.com"}

key := object.union(robot("shop"), {"serviceAccountKeyName": "//iam.googleapis.com/keys/k1"})

deploy_as(callers) := {
	"principalEmail": "deploy@shop.iam.gserviceaccount.com",
	"serviceAccountDelegationInfo": [{"firstPartyPrincipal": caller} | some caller in callers],
}

call(caller, service, method, payload) := {
	"logName": "projects/shop/logs/cloudaudit.googleapis.com%2Factivity",
	"protoPayload": object.union(
		{
			"serviceName": $"{service}.googleapis.com", "methodName": method, "resourceName": "projects/shop/things/one",
			"authenticationInfo": caller, "requestMetadata": {"callerIp": "203.0.113.9"},
		},
		payload,
	),
}

deletion(caller) := call(caller, "compute", "v1.compute.instances.delete", {})

token(caller) := call(
	caller,
	"iamcredentials",
	"GenerateAccessToken",
	{"request": {"name": deploy_as([]).principalEmail}},
)

login(method, challenges) := call(ann, "login", $"google.login.LoginService.{method}", {"metadata": metadata}) if {
	metadata := {"event": [{"parameter": [
		{"name": "login_type", "value": "google_password"},
		{"name": "login_challenge_method", "multiStrValue": challenges},
	]}]}
}

binding(service, method, role, member) := call(ann, service, method, {"serviceData": {"policyDelta": delta}}) if {
	delta := {"bindingDeltas": [{"action": "ADD", "role": role, "member": member}]}
}

project_grant(role, member) := binding("cloudresourcemanager", "SetIamPolicy", role, member)

versioned_owner(method) := binding(
	"cloudresourcemanager",
	$"cloudresourcemanager.v3.projects.{method}",
	"roles/owner",
	"user:bo@example.com",
)

disk_grant(member) := call(
	ann,
	"compute",
	"v1.compute.disks.setIamPolicy",
	{"request": {"policy": {"bindings": [{"members": [member]}]}}},
)

sink(disabled) := call(
	ann,
	"logging",
	"google.logging.v2.ConfigServiceV2.UpdateSink",
	{"request": {"sink": {"disabled": disabled}}},
)

firewall(range) := call(ann, "compute", "v1.compute.firewalls.insert", {"request": {
	"sourceRanges": [range],
	"alloweds": [{"IPProtocol": "tcp", "ports": ["22"]}],
}})

new_key(caller) := object.union(
	call(caller, "iam", "google.iam.admin.v1.CreateServiceAccountKey", {}),
	{"resource": {"labels": {"email_id": robot("shop").principalEmail}}},
)

phase(name, record) := object.union(record, {"operation": {"id": "operation-1", name: true}})

times(n, record) := [record | some _ in numbers.range(1, n)]

alerts(id, records) := tracewarden.alerts(id, [stamped |
	some i, record in records
	stamped := object.union(record, {"insertId": $"{i}", "timestamp": sprintf("2026-03-02T09:00:%02dZ", [i])})
])

test_a_rule_fires_and_its_look_alike_is_quiet[$"{i} {id}"] if {
	some i, [id, suspect, benign] in [
		["cross_account_use", [deletion(robot("tools"))], [deletion(robot("shop")), deletion(ann), deletion(agent)]],
		["cross_account_use", [token(robot("tools")), deletion(deploy_as([robot("tools")]))], [token(ann), token(agent)]],
		[
			"cross_account_use",
			[deletion(deploy_as([robot("tools")]))],
			[deletion(deploy_as([ann])), deletion(deploy_as([agent]))],
		],
		[
			"login_failure_burst",
			times(5, login("loginFailure", ["password"])),
			times(5, login("loginChallenge", ["password"])),
		],
		["login_without_mfa", [login("loginSuccess", ["password"])], [login("loginSuccess", ["password", "google_prompt"])]],
		[
			"admin_rights_granted",
			[project_grant("roles/owner", "user:bo@example.com")],
			[project_grant("roles/viewer", "user:bo@example.com")],
		],
		[
			"admin_rights_granted",
			[versioned_owner("setIamPolicy")],
			[versioned_owner("getIamPolicy")],
		],
		[
			"role_opened_to_outsiders",
			[project_grant("roles/viewer", "user:x@example.net")],
			[project_grant("roles/viewer", "user:bo@example.com")],
		],
		["snapshot_shared", [disk_grant("user:x@gmail.com")], [disk_grant($"serviceAccount:{agent.principalEmail}")]],
		[
			"resource_shared",
			[binding("storage", "storage.setIamPermissions", "roles/storage.objectViewer", "allUsers")],
			[binding("storage", "storage.setIamPermissions", "roles/storage.objectViewer", "projectViewer:shop")],
		],
		["audit_log_stopped", [sink(true)], [sink(false)]],
		["port_opened_to_world", [phase("first", firewall("0.0.0.0/0"))], [phase("first", firewall("10.0.0.0/8"))]],
		["credentials_for_another_user", [new_key(ann)], [new_key(key)]],
		[
			"new_admin_user",
			[
				call(ann, "iam", "google.iam.admin.v1.CreateServiceAccount", {"response": {"email": key.principalEmail}}),
				new_key(ann), project_grant("roles/owner", $"serviceAccount:{key.principalEmail}"),
			],
			[new_key(ann)],
		],
	]
	count(alerts(id, suspect)) == 1
	alerts(id, benign) == []
}

test_what_the_cloud_cannot_show_is_quiet[id] if {
	some id in ["missing_source_identity", "critical_operation_without_mfa"]
	alerts(id, [deletion(ann), deletion(key), deletion(deploy_as([ann]))]) == []
}

test_impersonation_names_the_person_and_the_chain if {
	record := call(deploy_as([ann, robot("shop")]), "logging", "google.logging.v2.ConfigServiceV2.DeleteSink", {})
	[alert] := alerts("audit_log_stopped", [record])
	alert.tracewarden.origin.name == "ann@example.com"
	[hop.to.role | some hop in alert.tracewarden.chain] == [key.principalEmail, deploy_as([]).principalEmail]
}

test_a_long_operation_counts_once_and_only_if_it_ends_well if {
	change := firewall("10.0.0.0/8")
	[alert] := alerts("network_changed", [phase("first", change), phase("last", change)])
	alert.tracewarden.count == 1
	failure := object.union(change, {"protoPayload": {"status": {"code": 3}}})
	alerts("network_changed", [phase("first", change), phase("last", failure)]) == []
}
