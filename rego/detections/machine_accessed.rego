# METADATA
# title: Machine entered through the cloud's API
# description: |
#   Someone ran a command or opened a shell on a machine, or read its password. Commands from machines, and from
#   callers with no second factor, are for remote_command.
# custom:
#   severity: low
#   attack: [T1651, T1021.008]
#   message: "{who} {did} in {where} to get into a machine"
#   group: {by: [origin, account], per: 24h}
#   benign: Everyday operations.
#   next: Read it beside the caller's other alerts.
package detections.machine_accessed

import data.lib.builtin.who
import data.lib.operation

match contains who.by_workload if {
	operation.tried("instance_access")
	not who.unverified
	who.direct
}

match contains who.by_workload if {
	operation.done("instance_password_read")
	who.direct
}
