# METADATA
# title: Monitoring changed
# description: |
#   Someone created or updated a trail, deleted a log group or a compliance rule, or edited findings or a
#   guardrail.
# custom:
#   severity: low
#   attack: [T1562]
#   message: "{who} {did} in {where}, which changes what is logged or reported"
#   group: {by: [origin, account], per: 24h}
#   benign: Everyday administration and triage.
#   next: Read it beside the caller's other alerts. For a trail, check where it now delivers.
package detections.monitoring_changed

import data.lib.builtin.who
import data.lib.operation

match contains who.by_workload if {
	operation.done("monitoring_change")
	who.direct
}
