# METADATA
# title: Command or shell on a machine from a bare key
# description: |
#   A caller who had shown no second factor ran a command on a machine, opened a shell or console on it, or
#   pushed an SSH key to it, through the cloud's API.
# custom:
#   severity: medium
#   attack: [T1651, T1021.008]
#   message: "{who} {did} in {where} to get into a machine, with credentials that carried no second factor"
#   group: {by: [principal, account, action], per: 1h}
#   benign: An operator's script on a long-term key.
#   next: Read the command or session log, and treat the machine's role as exposed.
package detections.remote_command

import data.lib.operation

match contains {} if {
	operation.tried("instance_access")
	input.principal.mfa == "no"
	not input.principal.invoked_by
}
