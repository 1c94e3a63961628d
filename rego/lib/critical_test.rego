package lib.critical_test

import data.lib.critical
import data.lib.sample_test as sample

# Each row: cloud, service, action, a critical request, and a harmless one.
broad := [
	["huawei", "cts", "updateTracker", {"status": "disabled"}, {"status": "enabled"}],
	["huawei", "cts", "updateTracker", {}, {"tracker_name": "system", "is_lts_enabled": true}],
	["huawei", "iam", "updateUser", {"user": {"enabled": false}}, {"user": {"description": "x", "enabled": true}}],
	["huawei", "iam", "updateUser", {"user": {"email": "a@example.com"}}, {"user": {"email": ""}}],
	["huawei", "iam", "updateUserV5", {"enabled": false}, {"new_description": "x"}],
	["huawei", "iam", "modifyLoginProtect", {"login_protect": {"enabled": false}}, {"login_protect": {"enabled": true}}],
	["huawei", "iam", "modifyLoginProtect", {}, {"enabled": true}],
	["huawei", "iam", "modifySecurityPolicy", {"protect_policy": {"operation_protection": false}}, {}],
	["huawei", "iam", "modifySecurityPolicy", {"protect_policy": {"allow_user": {"manage_accesskey": true}}}, {}],
	["huawei", "iam", "updateCredential", {"credential": {"status": "inactive"}}, {"credential": {"description": "x"}}],
	["huawei", "iam", "updateAccessKeyV5", {"status": "inactive"}, {"status": "active"}],
	["huawei", "iam", "updateLoginProfileV5", {"password": "REDACTED"}, {}],
	["huawei", "dns", "updateRecordSetStatus", {"status": "DISABLE"}, {"status": "ENABLE"}],
	["huawei", "rds", "setOrResetPublicIP", {"is_bind": false}, {"is_bind": true}],
	["huawei", "cbr", "updateBackupMember", {"status": "accepted"}, {"status": "rejected"}],
	["huawei", "elb", "updateLoadbalancer", {"loadbalancer": {"vip_subnet_cidr_id": null}}, {}],
	["huawei", "elb", "updateLoadbalancer", {"loadbalancer": {"ipv6_vip_virsubnet_id": null}}, {}],
	["aws", "iam", "UpdateAccessKey", {"status": "Inactive"}, {"status": "Active"}],
	["aws", "cloudtrail", "UpdateTrail", {"isMultiRegionTrail": false}, {"isMultiRegionTrail": true}],
	["aws", "cloudtrail", "UpdateTrail", {"includeGlobalServiceEvents": false}, {}],
	["aws", "cloudtrail", "UpdateTrail", {"isOrganizationTrail": false}, {}],
	["aws", "route53", "ChangeResourceRecordSets", changes(["CREATE", "DELETE"]), changes(["CREATE"])],
	["aws", "rds", "ModifyDBInstance", {"masterUserPassword": "REDACTED"}, {"allocatedStorage": 50}],
	["aws", "rds", "ModifyDBInstance", {"rotateMasterUserPassword": true}, {"rotateMasterUserPassword": false}],
	["aws", "rds", "ModifyDBInstance", {"dBPortNumber": 3307}, {}],
	["aws", "rds", "ModifyDBInstance", {"newDBInstanceIdentifier": "x"}, {}],
	["aws", "rds", "ModifyDBCluster", {"port": 3307}, {}],
	["aws", "rds", "ModifyDBCluster", {"newDBClusterIdentifier": "x"}, {}],
	["aws", "redshift", "ModifyCluster", {"nodeType": "ra3.large"}, {}],
	["aws", "redshift", "ModifyCluster", {"numberOfNodes": 2}, {}],
	["aws", "elasticache", "ModifyCacheCluster", {"authToken": "REDACTED"}, {}],
	["aws", "elasticache", "ModifyReplicationGroup", {"authTokenUpdateStrategy": "DELETE"}, {}],
]

changes(actions) := {"changeBatch": {"changes": [{"action": action} | some action in actions]}}

test_the_request_decides_for_a_broad_name[$"{i} {action}"] if {
	some i, [cloud, service, action, harmful, harmless] in broad
	critical.performed with input as sample.event(cloud, service, action, {"request": harmful})
	not critical.performed with input as sample.event(cloud, service, action, {"request": harmless})
}

test_huawei_names_match_in_any_case if {
	critical.performed with input as sample.event("huawei", "iam", "DELETEUSER", {})
}

test_aws_names_match_exactly if {
	not critical.performed with input as sample.event("aws", "iam", "deleteuser", {})
}

test_a_name_counts_only_in_its_own_service if {
	not critical.performed with input as sample.event("aws", "transfer", "DeleteUser", {})
}
