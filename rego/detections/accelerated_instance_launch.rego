# METADATA
# title: GPU instance refused, or launched without MFA
# description: |
#   Someone asked for GPU or other accelerated machines, and was refused for lack of permission or quota, or had
#   shown no second factor.
# custom:
#   severity: medium
#   attack: [T1496.001, T1578.002]
#   message: "{who} {did} in {where}, asking for the type {detail}, of the kind used to mine currency"
#   group: {by: [origin, account], per: 1h}
#   benign: Machine-learning work on a personal key, or a team that met its quota.
#   next: Ask the caller, and look for such machines in every region.
package detections.accelerated_instance_launch

import data.lib.caller
import data.lib.compute
import data.lib.operation

match contains {"detail": name} if {
	operation.listed("instance_launch")
	caller.interactive
	not input.principal.invoked_by
	_suspect
	some name in compute.accelerated
}

_suspect if compute.refused

_suspect if input.principal.mfa == "no"
