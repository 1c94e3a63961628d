# METADATA
# title: Hosted model used from a bare key
# description: |
#   A person or key with no second factor invoked a hosted model, or asked for access to one. Stolen keys are
#   resold for this. Failed calls count, since they are how a key is tested. A machine counts only if it is denied
#   or uses a command line.
# custom:
#   severity: low
#   attack: [T1496.004]
#   message: |
#     {who} {did} in {where} from {address} with credentials for which the logs show no second factor, as in the
#     resale of model access
#   group: {by: [origin, account], per: 24h}
#   benign: An application that runs on a long-term key.
#   next: Check the address and the bill. Give a real application a role, or an exception.
package detections.model_hijacking

import data.lib.builtin.who
import data.lib.operation

match contains {} if {
	operation.listed("model_use")
	not input.principal.invoked_by
	_suspect
}

_suspect if who.person_without_mfa

# Applications use models all day, but not from a command line, and they have the permission.
_suspect if {
	who.unverified
	who.command_line
}

_suspect if {
	who.unverified
	input.error.denied
}
