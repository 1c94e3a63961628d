# METADATA
# title: Burst of failed logins
# description: |
#   Five failed logins of one user within 15 minutes, which is Huawei Cloud's default
#   lockout. Where the log hides the user, failures count by source address.
# custom:
#   severity: medium
#   attack: [T1110.001]
#   message: "{who} failed to log in to {where} {count} times from {address}, which may be password guessing"
#   group: {by: [account], within: 15m, count: 5}
#   benign: A forgotten password, or a script that still holds an old one.
#   next: Look for a successful login afterwards, and check that the user has MFA.
package detections.login_failure_burst

import data.lib.login

match contains {"key": login.subject} if login.failed
