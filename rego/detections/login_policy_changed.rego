# METADATA
# title: Account login policy changed
# description: |
#   The account's login, password, access-list or operation-protection policy changed, or the contact through
#   which it is recovered. The log does not hold the old value, so tightening alerts too.
# custom:
#   severity: medium
#   attack: [T1556.009]
#   message: "{who} {did} in {where}, which governs how the whole account is entered or protected"
#   group: {by: [principal, account], per: 1h}
#   benign: A planned change of policy.
#   next: Compare the new settings with your standard.
package detections.login_policy_changed

import data.lib.builtin.who
import data.lib.operation

match contains who.weighed({}) if {
	operation.tried("login_policy_change")
	input.principal.kind != "service"
}
