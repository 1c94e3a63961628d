# METADATA
# title: Login after a burst of failures
# description: A user logged in soon after five failed attempts.
# custom:
#   severity: high
#   attack: [T1110.001, T1078.004]
#   message: "{who} logged in to {where} after repeated failures from {address}, so the password may have been guessed"
#   group: {by: [account], within: 30m, sequence: [{failure: 5}, {success: 1}]}
#   benign: A user who remembered or reset the password.
#   next: Check the addresses with the user. If they are strange, reset the password and end the sessions.
package detections.login_after_failures

import data.lib.login

match contains {"key": login.user, "step": "failure"} if login.failed

match contains {"key": login.user, "step": "success"} if login.succeeded
