# METADATA
# title: Administrator rights granted
# description: |
#   A user, group or role was given every permission, or control of IAM: by a managed policy, a policy document
#   or an administrators' group. An agency that is granted all projects counts too.
# custom:
#   severity: high
#   attack: [T1098.003]
#   message: "{who} {did} in {where} to grant administrator or account-wide rights"
#   group: {by: [principal, account, object], per: 1h}
#   benign: A new administrator, or the role of a deployment tool.
#   next: Check that the grant was approved. If not, undo it and review what the grantee did.
package detections.admin_rights_granted

import data.lib.grant

match contains {} if {
	grant.admin
	input.principal.kind != "service"
}
