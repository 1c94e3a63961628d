# The harmless uses of AWS's broad critical operations, for lib.critical. The argument is the action in lower case.
package lib.builtin.aws

# IAM's UpdateAccessKey turns a key on.
harmless("updateaccesskey") if input.request.status == "Active"

# CloudTrail's UpdateTrail leaves the trail covering all that it did.
harmless("updatetrail") if count(_scope_losses) == 0

# Route 53's ChangeResourceRecordSets only adds records.
harmless("changeresourcerecordsets") if {
	every change in input.request.changeBatch.changes {
		change.action == "CREATE"
	}
}

# RDS, Redshift or ElastiCache modifies a database, but not its password, port, name or nodes.
harmless(action) if {
	action in {"modifydbinstance", "modifydbcluster", "modifycluster", "modifycachecluster", "modifyreplicationgroup"}
	not _changes_database
}

# RDS or Redshift is given a master password.
_changes_database if sets_master_password

# RDS makes a new one itself.
_changes_database if input.request.rotateMasterUserPassword

# ElastiCache is given a password.
_changes_database if input.request.authToken

# ElastiCache rotates or deletes its password.
_changes_database if input.request.authTokenUpdateStrategy

# ModifyDBInstance moves the port.
_changes_database if input.request.dBPortNumber

# ModifyDBCluster or ModifyCluster moves the port.
_changes_database if input.request.port

# ModifyDBInstance renames the instance.
_changes_database if input.request.newDBInstanceIdentifier

# ModifyDBCluster renames the cluster.
_changes_database if input.request.newDBClusterIdentifier

# Redshift's ModifyCluster changes the kind of node.
_changes_database if input.request.nodeType

# ModifyCluster changes the number of nodes.
_changes_database if input.request.numberOfNodes
