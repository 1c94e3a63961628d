package huawei_test

import data.records_test as log

stranger := "ffffeeeeddddccccbbbbaaaa99998888"

test_a_security_change_raises_its_rule[name] if {
	some [id, service, name, request] in [
		["mfa_removed", "IAM", "UnBindMFA", {}],
		["mfa_removed", "IAM", "modifyLoginProtect", {"login_protect": {"enabled": false}}],
		["login_policy_changed", "IAM", "modifySecurityPolicy", {"protect_policy": {"operation_protection": false}}],
		["login_policy_changed", "IAM", "updateSecurityPolicies", {}],
		["login_policy_changed", "IAM", "updatePasswordPolicies", {}],
		["login_policy_changed", "IAM", "updateACLPolicies", {}],
		["identity_provider_changed", "IAM", "updateIdentityProvider", {}],
		["identity_provider_changed", "IAM", "updateMapping", {}],
		["admin_rights_granted", "IAM", "updateAgencyInheritedGrants", {}],
		["role_opened_to_outsiders", "IAM", "createAgency", {"agency": {"trust_domain_id": stranger}}],
		["audit_log_stopped", "CTS", "updateTracker", {"status": "disabled"}],
	]
	count(log.alerts(id, [log.cts(service, name, "thing", request)])) == 1
}
