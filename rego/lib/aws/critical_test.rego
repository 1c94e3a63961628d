package lib.builtin.aws_test

import data.lib.critical
import data.lib.sample_test as sample

# Each row: service, action, a critical request, and a harmless one.
broad := [
	["iam", "UpdateAccessKey", {"status": "Inactive"}, {"status": "Active"}],
	["cloudtrail", "UpdateTrail", {"isMultiRegionTrail": false}, {"isMultiRegionTrail": true}],
	["cloudtrail", "UpdateTrail", {"includeGlobalServiceEvents": false}, {}],
	["cloudtrail", "UpdateTrail", {"isOrganizationTrail": false}, {}],
	["route53", "ChangeResourceRecordSets", changes(["CREATE", "DELETE"]), changes(["CREATE"])],
	["rds", "ModifyDBInstance", {"masterUserPassword": "REDACTED"}, {"allocatedStorage": 50}],
	["rds", "ModifyDBInstance", {"rotateMasterUserPassword": true}, {"rotateMasterUserPassword": false}],
	["rds", "ModifyDBInstance", {"dBPortNumber": 3307}, {}],
	["rds", "ModifyDBInstance", {"newDBInstanceIdentifier": "x"}, {}],
	["rds", "ModifyDBCluster", {"port": 3307}, {}],
	["rds", "ModifyDBCluster", {"newDBClusterIdentifier": "x"}, {}],
	["redshift", "ModifyCluster", {"nodeType": "ra3.large"}, {}],
	["redshift", "ModifyCluster", {"numberOfNodes": 2}, {}],
	["elasticache", "ModifyCacheCluster", {"authToken": "REDACTED"}, {}],
	["elasticache", "ModifyReplicationGroup", {"authTokenUpdateStrategy": "DELETE"}, {}],
]

changes(actions) := {"changeBatch": {"changes": [{"action": action} | some action in actions]}}

test_the_request_decides_for_a_broad_name[$"{i} {action}"] if {
	some i, [service, action, harmful, harmless] in broad
	critical.performed with input as sample.aws(service, action, harmful)
	not critical.performed with input as sample.aws(service, action, harmless)
}
