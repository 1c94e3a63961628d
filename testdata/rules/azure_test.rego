package azure_test

ann(methods) := {"upn": "ann@example.com", "oid": "u1", "tid": "home", "amr": methods}

application := {"appid": "app1", "oid": "p1", "tid": "home"}

call(claims, operation, result, body) := {
	"category": "Administrative", "operationName": upper(operation), "resultType": result, "correlationId": "c1",
	"resourceId": "/SUBSCRIPTIONS/S1/RESOURCEGROUPS/G/PROVIDERS/P/THINGS/ONE", "tenantId": "home",
	"identity": {"claims": claims}, "properties": {"requestbody": json.marshal({"Properties": body})},
}

deletion(claims, result) := call(claims, "Microsoft.Compute/virtualMachines/delete", result, {})

write(type, body) := [
	call(ann("pwd,mfa"), $"Microsoft.{type}/write", "Start", body),
	call(ann("pwd,mfa"), $"Microsoft.{type}/write", "Success", {}),
]

on(resource, record) := object.union(record, {"resourceId": resource})

export_removal := call(ann("pwd,mfa"), "Microsoft.Insights/diagnosticSettings/delete", "Success", {})

subscription_export_removal := on(
	"/subscriptions/s1/providers/microsoft.insights/diagnosticSettings/all",
	export_removal,
)

assignment(role) := write("Authorization/roleAssignments", {"RoleDefinitionId": $"/roleDefinitions/{role}"})

container(access) := write("Storage/storageAccounts/blobServices/containers", {"publicAccess": access})

lighthouse(tenant) := write("ManagedServices/registrationDefinitions", {"managedByTenantId": tenant})

security_rule(source) := write("Network/networkSecurityGroups/securityRules", {
	"direction": "Inbound", "access": "Allow", "protocol": "*",
	"sourceAddressPrefix": source, "destinationPortRange": "3389",
})

sign_in(code, members) := {
	"category": "SignInLogs", "operationName": "Sign-in activity", "tenantId": "home",
	"properties": object.union({"userPrincipalName": "ann@example.com", "status": {"errorCode": code}}, members),
}

password := {"authenticationDetails": [{"authenticationMethod": "Password", "succeeded": true}]}

audit(operation, properties) := {
	"category": "AuditLogs", "operationName": operation, "tenantId": "home",
	"properties": {
		"result": "success", "initiatedBy": {"user": {"userPrincipalName": "ann@example.com"}},
		"targetResources": [{"type": "User", "userPrincipalName": "bo@example.com", "modifiedProperties": properties}],
	},
}

role(name) := audit("Add member to role", [{"displayName": "Role.DisplayName", "newValue": json.marshal(name)}])

times(n, record) := [record | some _ in numbers.range(1, n)]

alerts(id, records) := tracewarden.alerts(id, [stamped |
	some i, record in records
	stamped := object.union(record, {"time": sprintf("2026-03-02T09:00:%02dZ", [i])})
])

test_a_rule_fires_and_its_look_alike_is_quiet[$"{i} {id}"] if {
	some i, [id, suspect, benign] in [
		[
			"critical_operation_without_mfa",
			[deletion(ann("pwd"), "Success")],
			[deletion(ann("pwd,mfa"), "Success"), deletion(application, "Success"), audit("Delete user", [])],
		],
		[
			"cross_account_use",
			[deletion(object.union(application, {"tid": "other"}), "Success")],
			[deletion(application, "Success")],
		],
		[
			"cross_account_use",
			[sign_in(0, {"homeTenantId": "other"})],
			[sign_in(0, {}), sign_in(50126, {"homeTenantId": "other"})],
		],
		[
			"login_failure_burst",
			times(5, sign_in(50126, {})),
			array.concat(times(5, sign_in(50076, {})), times(5, sign_in(70044, {}))),
		],
		[
			"login_without_mfa",
			[sign_in(0, password)],
			[sign_in(0, object.union(password, {"isInteractive": false})), sign_in(0, {})],
		],
		[
			"admin_rights_granted",
			assignment("8e3af657-a8ff-443c-a75c-2fe8c4bcb635"),
			assignment("acdd72a7-3385-48ef-bd42-f606fba81ae7"),
		],
		["admin_rights_granted", [role("Global Administrator")], [role("Global Reader")]],
		["audit_log_stopped", [subscription_export_removal], [export_removal]],
		["service_log_removed", [export_removal], [subscription_export_removal]],
		["resource_shared", container("Blob"), container("None")],
		["role_opened_to_outsiders", lighthouse("other"), lighthouse("home")],
		["port_opened_to_world", security_rule("Internet"), security_rule("VirtualNetwork")],
		["mfa_removed", [audit("Disable Strong Authentication", [])], [audit("Enable Strong Authentication", [])]],
		["credentials_for_another_user", [audit("Reset password (by admin)", [])], [audit("Change user password", [])]],
	]
	count(alerts(id, suspect)) == 1
	alerts(id, benign) == []
}

counts(records) := [alert.tracewarden.count | some alert in alerts("critical_operation_without_mfa", records)]

phases(results) := [deletion(ann("pwd"), result) | some result in results]

test_phases_count_once if counts(phases(["Start", "Accept", "Success", "Succeeded"])) == [1]

test_an_operation_that_fails_in_the_end_did_not_happen if counts(phases(["Start", "Accept", "Failure"])) == []

test_resources_under_one_correlation_id_count_apart if {
	record := deletion(ann("pwd"), "Success")
	counts([record, on("/subscriptions/s1/things/two", record)]) == [2]
}
