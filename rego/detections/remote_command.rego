# METADATA
# title: Command or shell on a machine with no second factor
# description: |
#   A machine, or a caller for whom the logs show no second factor, ran a command on a machine, opened a shell or
#   console on it, or pushed an SSH key to it, through the cloud's API.
# custom:
#   severity: medium
#   attack: [T1651, T1021.008]
#   message: "{who} {did} in {where} to get into a machine, with {detail}"
#   group: {by: [principal, account, action], per: 1h}
#   benign: An operator's script on a long-term key, or a deployment job.
#   next: Read the command or session log, and treat the machine's role as exposed.
package detections.remote_command

import data.lib.builtin.who
import data.lib.operation

match contains {"detail": _credentials} if {
	operation.tried("instance_access")
	who.unverified
	not input.principal.invoked_by
}

default _credentials := "credentials for which the logs show no second factor"

_credentials := "credentials that carried no second factor" if {
	who.person_without_mfa
} else := "a machine's credentials" if {
	who.machine
}
