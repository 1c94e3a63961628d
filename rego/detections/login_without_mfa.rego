# METADATA
# title: Login without MFA
# description: |
#   A user logged in with a password alone. Single sign-on is left out, since the identity provider decides
#   there.
# custom:
#   severity: medium
#   attack: [T1078.004]
#   message: "{who} logged in to {where} from {address} with a password and no second factor"
#   group: {by: [principal, account], per: 24h}
#   benign: A new user's first login, before they enrol a device.
#   next: Check the address with the user, and require MFA.
package detections.login_without_mfa

import data.lib.login

match contains {} if {
	login.succeeded
	input.principal.kind in {"user", "root"} # A role has no password.
	input.principal.mfa == "no"
}
