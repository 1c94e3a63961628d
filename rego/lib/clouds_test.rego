package lib.clouds_test

import data.detections.cross_account_use
import data.detections.service_log_removed
import data.lib.caller
import data.lib.change
import data.lib.grant
import data.lib.network
import data.lib.operation
import data.lib.sample_test as sample
import data.lib.secret
import data.lib.sharing

gcp(request) := sample.gcp("cloudresourcemanager", "SetIamPolicy", request)

azure(properties) := sample.azure(
	"authorization",
	"Microsoft.Authorization/roleAssignments/write",
	{"properties": properties},
)

audit_delta(delta) := gcp({"policyDelta": {"auditConfigDeltas": [delta]}})

test_a_start_is_asked_and_not_tried if {
	start := object.union(gcp({}), {"outcome": "unknown"})
	operation.asked("policy_grant") with input as start
	not operation.tried("policy_grant") with input as start
}

test_switches[i] if {
	some i, event in [
		gcp({"sink": {"disabled": true}}),
		gcp({"logConfig": {"enable": false}}),
		azure({"pricingtier": "Free"}),
	]
	change.switches_off with input as event
}

test_an_exemption_narrows_the_log_and_its_removal_does_not if {
	count(change.audit_losses) == 1 with input as audit_delta({"action": "REMOVE"})
	count(change.audit_losses) == 1 with input as audit_delta({"action": "ADD", "exemptedMember": "user:a"})
	count(change.audit_losses) == 0 with input as audit_delta({"action": "REMOVE", "exemptedMember": "user:a"})
}

test_startup_script if {
	change.startup_script with input as gcp({"metadataDelta": {"addedMetadataKeys": ["startup-script"]}})
	not change.startup_script with input as gcp({"metadataDelta": {"addedMetadataKeys": ["ssh-keys"]}})
}

test_administrators if {
	owner := gcp({"policyDelta": {"bindingDeltas": [{"action": "ADD", "role": "roles/owner", "member": "user:bo"}]}})
	grant.admin with input as owner
	grant.recipient == "bo" with input as owner
	grant.admin with input as azure({"roledefinitionid": "/x/8E3AF657-A8FF-443C-A75C-2FE8C4BCB635"})
	role := sample.on("bo", sample.azure("entra", "Add member to role", {"Role.DisplayName": "Global Administrator"}))
	grant.admin with input as role
	grant.recipient == "bo" with input as role
}

test_outsiders if {
	sharing.outsiders == "everyone" with input as gcp({"grantees": ["*"]})
	sharing.outsiders == "everyone" with input as azure({"publicaccess": "Container"})
	sharing.outsiders == "the untrusted account t2" with input as azure({"managedbytenantid": "T2"})
}

test_ports if {
	firewall := {"sourceRanges": ["0.0.0.0/0"], "alloweds": [{"IPProtocol": "tcp", "ports": ["20-25"]}]}
	network.opens(22) with input as gcp(firewall)
	not network.opens(80) with input as gcp(firewall)
	not network.opens(22) with input as gcp(object.union(firewall, {"direction": "EGRESS"}))
	rule := {
		"direction": "Inbound", "access": "Allow", "protocol": "Tcp",
		"sourceaddressprefixes": ["*"], "destinationportrange": "*",
	}
	network.opens(22) with input as azure({"securityrules": [{"properties": rule}]})
	not network.opens(22) with input as azure(object.union(rule, {"access": "Deny"}))
}

test_a_secrets_versions_are_one_secret if {
	secret.names == {"secrets/db"} with input as gcp({"name": "secrets/db/versions/3"})
	secret.names == {"v/secrets/db"} with input as sample.azure("keyvault", "SecretGet", {"secret_url": "v/secrets/db"})
}

test_a_key_may_be_in_a_persons_hands if {
	event := sample.by({"kind": "workload", "type": "serviceAccountKey", "mfa": "not_applicable"}, gcp({}))
	caller.interactive with input as event
	caller.single_factor with input as event
	not caller.interactive with input as sample.using("Terraform/1.9", event)
}

test_a_tenant_stands_for_its_subscriptions if {
	visit := object.union(
		azure({}),
		{"account": "s1", "tenant": "t1", "cross_account": true, "principal": {"account": "t2"}},
	)
	count(cross_account_use.match) == 1 with input as visit
	count(cross_account_use.match) == 0 with input as visit with data.config.trusted_accounts as ["t1", "t2"]
	count(cross_account_use.match) == 0 with input as visit with data.config.trusted_accounts as ["s1", "t2"]
}

test_impersonation_from_another_project if {
	session := object.union(sample.by(sample.admin, gcp({})), {"delegation": [{"kind": "workload", "account": "tools"}]})
	count(cross_account_use.match) == 1 with input as session
}

test_one_resources_log if {
	removal := sample.azure("insights", "Microsoft.Insights/diagnosticSettings/delete", {})
	count(service_log_removed.match) == 1 with input as object.union(
		removal,
		{"resources": [{"id": "/s/resourceGroups/g"}]},
	)
}
