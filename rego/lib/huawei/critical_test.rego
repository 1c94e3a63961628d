package lib.builtin.huawei_test

import data.lib.critical
import data.lib.sample_test as sample

# Each row: service, action, a critical request, and a harmless one.
broad := [
	["cts", "updateTracker", {"status": "disabled"}, {"status": "enabled"}],
	["cts", "updateTracker", {}, {"tracker_name": "system", "is_lts_enabled": true}],
	["iam", "updateUser", {"user": {"enabled": false}}, {"user": {"description": "x", "enabled": true}}],
	["iam", "updateUser", {"user": {"email": "a@example.com"}}, {"user": {"email": ""}}],
	["iam", "updateUserV5", {"enabled": false}, {"new_description": "x"}],
	["iam", "modifyLoginProtect", {"login_protect": {"enabled": false}}, {"login_protect": {"enabled": true}}],
	["iam", "modifyLoginProtect", {}, {"enabled": true}],
	["iam", "modifySecurityPolicy", {"protect_policy": {"operation_protection": false}}, {}],
	["iam", "modifySecurityPolicy", {"protect_policy": {"allow_user": {"manage_accesskey": true}}}, {}],
	["iam", "updateCredential", {"credential": {"status": "inactive"}}, {"credential": {"description": "x"}}],
	["iam", "updateAccessKeyV5", {"status": "inactive"}, {"status": "active"}],
	["iam", "updateLoginProfileV5", {"password": "REDACTED"}, {}],
	["dns", "updateRecordSetStatus", {"status": "DISABLE"}, {"status": "ENABLE"}],
	["rds", "setOrResetPublicIP", {"is_bind": false}, {"is_bind": true}],
	["cbr", "updateBackupMember", {"status": "accepted"}, {"status": "rejected"}],
	["elb", "updateLoadbalancer", {"loadbalancer": {"vip_subnet_cidr_id": null}}, {}],
	["elb", "updateLoadbalancer", {"loadbalancer": {"ipv6_vip_virsubnet_id": null}}, {}],
]

test_the_request_decides_for_a_broad_name[$"{i} {action}"] if {
	some i, [service, action, harmful, harmless] in broad
	critical.performed with input as sample.huawei(service, action, harmful)
	not critical.performed with input as sample.huawei(service, action, harmless)
}
