# METADATA
# title: Critical operation by an app's guest
# description: |
#   A Cognito identity that had not logged in made a critical change, or handed out credentials or administrator
#   rights. Anyone who knows the pool's id can be such a guest.
# custom:
#   severity: high
#   attack: [T1078.004, T1190]
#   message: "{who} {did} in {where} with the credentials that an app gives to anyone"
#   group: {by: [account, principal.role], per: 1h}
#   clouds: [aws]
#   benign: None that is safe.
#   next: Take the permission from the pool's role for guests, and review all that the role did.
package detections.guest_critical_operation

import data.lib.builtin.harm

match contains {} if {
	input.principal.holder == "guest"
	harm.done
}
