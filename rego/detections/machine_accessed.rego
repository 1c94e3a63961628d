# METADATA
# title: Machine entered through the cloud's API
# description: |
#   A person ran a command or opened a shell on a machine, or read its password. Commands from callers with no
#   second factor are for remote_command.
# custom:
#   severity: low
#   attack: [T1651, T1021.008]
#   message: "{who} {did} in {where} to get into a machine"
#   group: {by: [origin, account], per: 24h}
#   benign: Everyday operations.
#   next: Read it beside the caller's other alerts.
package detections.machine_accessed

import data.lib.caller
import data.lib.operation

match contains {} if {
	operation.tried("instance_access")
	input.principal.mfa != "no"
	caller.interactive
}

match contains {} if {
	operation.done("instance_password_read")
	caller.interactive
}
