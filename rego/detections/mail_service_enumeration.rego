# METADATA
# title: Mail and SMS capacity surveyed
# description: |
#   Outside the console, someone asked whether, how much and as whom the account can send. Spammers check stolen
#   keys this way.
# custom:
#   severity: medium
#   attack: [T1526, T1496.004]
#   message: |
#     {who} made {distinct} different checks of how much mail or SMS {where} can send, as spammers do with a
#     stolen key
#   group: {by: [principal], within: 10m, distinct: 3}
#   benign: Someone setting up or debugging mail.
#   next: Ask the owner, and watch the sending statistics.
package detections.mail_service_enumeration

import data.lib.builtin.export
import data.lib.builtin.who
import data.lib.operation

match contains export.unless_console(who.unless_tool({"distinct": input.action})) if {
	operation.listed("mail_survey")
	not input.console
	not input.principal.invoked_by
	who.unverified
}
