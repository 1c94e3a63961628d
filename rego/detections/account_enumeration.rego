# METADATA
# title: Account surveyed
# description: |
#   A machine, or a key with no second factor, listed many of the things that an intruder looks at first:
#   users, roles, buckets, secrets, snapshots and defences.
# custom:
#   severity: medium
#   attack: [T1580, T1087.004, T1526]
#   message: |
#     {who} listed {distinct} kinds of identities, data stores and defences in {where}, as an intruder does on
#     arrival
#   group: {by: [principal], within: 10m, distinct: 6}
#   benign: An inventory or compliance scanner.
#   next: Ask the owner. For a machine, find the process that made the calls.
package detections.account_enumeration

import data.lib.builtin.export
import data.lib.builtin.who
import data.lib.caller
import data.lib.operation

match contains export.unless_console(_read) if {
	operation.listed("account_survey")
	not input.console
	not input.principal.invoked_by
	who.unverified
}

# A tool that runs on a person's bare key is still worth knowing of.
_read := who.tool_read if {
	caller.infrastructure_tool
	not who.person
} else := {"distinct": input.action}
