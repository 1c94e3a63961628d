# METADATA
# title: Critical operation by a machine
# description: |
#   A workload or a pipeline made a destructive or security-relevant change. A machine has no second factor to show,
#   and its credentials are the ones most often stolen, so this keeps a record of what they did.
# custom:
#   severity: low
#   attack: [T1078.004, T1485]
#   message: "{who} {did} in {where}, a critical operation with a machine's credentials"
#   group: {by: [origin, account], per: 24h}
#   benign: Deployments, scaling and clean-up jobs.
#   next: Read it beside the caller's other alerts, and check that the job is meant to do this.
package detections.machine_critical_operation

import data.lib.builtin.who
import data.lib.caller
import data.lib.critical

match contains {"key": caller.workload} if {
	critical.performed
	who.machine
	who.direct
}
