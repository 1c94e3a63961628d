# METADATA
# title: Audit log stopped or deleted
# description: |
#   A trail, tracker, log sink or Activity log export was stopped or deleted. Any attempt alerts, also one that
#   names no existing trail.
# custom:
#   severity: high
#   attack: [T1562.008]
#   message: "{who} {did} in {where}, a way to keep later actions out of the audit log"
#   group: {by: [principal, account, action], per: 1h}
#   benign: Replacing one trail with another.
#   next: Turn the log back on, and treat the caller as compromised until you know why.
package detections.audit_log_stopped

import data.lib.change
import data.lib.operation

match contains {} if {
	operation.listed("audit_log_removal")
	input.outcome != "unknown" # The record that follows says how it ended.
	not change.one_resource
}

match contains {} if {
	operation.listed("audit_log_switch")
	change.switches_off
}
