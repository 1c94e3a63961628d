# METADATA
# title: Function code or layers changed by hand
# description: |
#   A person, not a pipeline, replaced a function's code or set its layers. The new code runs with the
#   function's role.
# custom:
#   severity: low
#   attack: [T1648, T1546]
#   message: "{who} {did} in {where} to change what the function runs, with no pipeline known behind the call"
#   group: {by: [origin, account], per: 24h}
#   benign: Developers who deploy from their own machines.
#   next: Compare the code and layers with the last release.
package detections.function_code_changed

import data.lib.caller
import data.lib.change
import data.lib.operation

match contains {} if {
	operation.tried("function_code")
	caller.interactive
}

match contains {} if {
	operation.tried("function_update")
	change.layers
	caller.interactive
}
