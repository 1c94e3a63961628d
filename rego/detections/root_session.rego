# METADATA
# title: Change from a root session
# description: |
#   A session that the organization took on as a member account's root made a change. It is high if that gives
#   root a password, with which someone can later log in as root itself, and medium otherwise.
# custom:
#   severity: high
#   attack: [T1078.004, T1098]
#   message: "{who} {did} in {where} as its root user{detail}"
#   group: {by: [account], per: 1h}
#   clouds: [aws]
#   benign: Unlocking a bucket or a queue, removing root's credentials, or an approved recovery of them.
#   next: Ask the caller. If root got a password that nobody asked for, delete its login profile.
package detections.root_session

import data.lib.builtin.aws
import data.lib.grant

match contains {"detail": ", so that root can log in with a password"} if {
	aws.root_session
	grant.credential
}

match contains {"severity": "medium"} if {
	aws.root_session
	input.outcome == "success"
	not input.read_only
	not grant.credential
}
