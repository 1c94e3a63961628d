# METADATA
# title: GPU instance refused, or launched without MFA
# description: |
#   Someone asked for GPU or other accelerated machines, and was refused for lack of permission or quota, or had
#   shown no second factor. A launch by a machine, or by a caller whom the logs do not show, is low.
# custom:
#   severity: medium
#   attack: [T1496.001, T1578.002]
#   message: "{who} {did} in {where}, asking for the type {detail}, of the kind used to mine currency"
#   group: {by: [origin, account], per: 1h}
#   benign: Machine-learning work on a personal key, or a team that met its quota.
#   next: Ask the caller, and look for such machines in every region.
package detections.accelerated_instance_launch

import data.lib.builtin.who
import data.lib.compute
import data.lib.operation

match contains {"detail": name} if {
	_asked
	_suspect
	some name in compute.accelerated
}

match contains {"detail": name, "severity": "low"} if {
	_asked
	not _suspect
	who.unverified
	some name in compute.accelerated
}

_asked if {
	operation.listed("instance_launch")
	input.principal.kind != "service"
	not input.principal.invoked_by
}

_suspect if compute.refused

_suspect if who.person_without_mfa
