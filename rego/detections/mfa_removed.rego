# METADATA
# title: Second factor removed
# description: An MFA device was unbound, or a user's login protection was turned off.
# custom:
#   severity: medium
#   attack: [T1556.006]
#   message: "{who} {did} in {where}, after which a password alone may be enough"
#   group: {by: [principal, account], per: 1h}
#   benign: A replaced phone, or a user who is leaving.
#   next: Ask the user, and check that a new device was enrolled.
package detections.mfa_removed

import data.lib.change
import data.lib.operation

match contains {} if operation.tried("second_factor_removal")

match contains {} if {
	operation.tried("second_factor_switch")
	change.switches_off
}
