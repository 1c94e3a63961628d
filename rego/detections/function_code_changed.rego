# METADATA
# title: Function code or layers changed
# description: |
#   Someone replaced a function's code or set its layers. The new code runs with the function's role.
# custom:
#   severity: low
#   attack: [T1648, T1546]
#   message: "{who} {did} in {where} to change what the function runs"
#   group: {by: [origin, account], per: 24h}
#   benign: Deployments.
#   next: Compare the code and layers with the last release.
package detections.function_code_changed

import data.lib.builtin.who
import data.lib.change
import data.lib.operation

match contains who.by_workload if {
	operation.tried("function_code")
	who.direct
}

match contains who.by_workload if {
	operation.tried("function_update")
	change.layers
	who.direct
}
