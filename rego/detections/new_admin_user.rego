# METADATA
# title: New user with credentials and administrator rights
# description: |
#   Within an hour a user was created, given a key or password, and made an administrator. On Huawei Cloud the
#   steps are tied by their caller, since the traces do not name the user alike.
# custom:
#   severity: critical
#   attack: [T1136.003, T1098.003]
#   message: "{who} set up a new user in {where} with credentials and administrator rights, and as the last step {did}"
#   group: {by: [account], within: 1h, sequence: [{created: 1}, {credential: 1, admin: 1}]}
#   benign: Setting up an emergency account, or a new administrator where there is no single sign-on.
#   next: Unless the user was asked for, disable it and the caller's credentials, and review what both did.
package detections.new_admin_user

import data.lib.grant
import data.lib.operation

match contains {"key": grant.thread, "step": "created"} if operation.done("user_creation")

match contains {"key": grant.thread, "step": "credential"} if {
	grant.credential
	input.outcome == "success"
}

match contains {"key": grant.thread, "step": "admin"} if {
	grant.admin
	input.outcome == "success"
}
