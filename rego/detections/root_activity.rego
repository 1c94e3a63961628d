# METADATA
# title: Root user at work
# description: The account's root user logged in or made a call. Its rights cannot be limited, and it names no person.
# custom:
#   severity: high
#   attack: [T1078.004]
#   message: The root user of {where} {did} from {address}, though it is meant for emergencies
#   group: {by: [account], per: 24h}
#   clouds: [aws, huawei]
#   benign: Billing and recovery tasks that only the root user can do.
#   next: Find out who held the credentials. If nobody did, reset the password and MFA, and delete root's keys.
package detections.root_activity

import data.lib.builtin.aws

match contains {} if {
	input.principal.kind == "root"
	input.outcome == "success"
	not input.principal.invoked_by
	input.action != aws.mfa_check # It comes before the password.
}

match contains {} if {
	input.principal.kind == "root"
	input.error.denied
	not input.principal.invoked_by
}
