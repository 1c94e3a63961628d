# METADATA
# title: Password spraying
# description: |
#   Logins as many different users failed from one address. Names that the log hides count in
#   login_failure_burst.
# custom:
#   severity: high
#   attack: [T1110.003]
#   message: |
#     Logins as {distinct} different users failed from {address}, starting in {where}, which may be password
#     spraying
#   group: {by: [source.address], within: 30m, distinct: 8}
#   benign: A large office behind one address, after a forced password change.
#   next: Look for a successful login from the address, and block it.
package detections.password_spraying

import data.lib.login

match contains {"distinct": login.user} if {
	login.failed
	input.source.address
}
