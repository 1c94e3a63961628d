# METADATA
# title: Burst of denied calls
# description: |
#   One origin was denied many different operations or roles, across all its sessions. The console is left out,
#   as its pages ask for more than most people may see.
# custom:
#   severity: medium
#   attack: [T1580, T1069.003]
#   message: |
#     {who} was denied {distinct} different operations or roles, starting in {where}, which may be a search for
#     what the credentials can do
#   group: {by: [origin], within: 10m, distinct: 10}
#   benign: A scanner or a new deployment whose role lacks permissions.
#   next: See with `detect trace` what did succeed, and ask the owner of the credentials.
package detections.denied_call_burst

import data.lib.builtin.export
import data.lib.caller

match contains export.unless_console(_denial) if {
	input.error.denied
	not input.console
	not input.principal.invoked_by
	not input.principal.kind in {"service", "anonymous"}
}

_denial := {"key": caller.workload, "distinct": [input.service, input.action, _role]}

default _role := ""

_role := input.target.role
