# METADATA
# title: Firewall or route changed
# description: Someone changed a security group, a network ACL or a route table.
# custom:
#   severity: low
#   attack: [T1562.007]
#   message: "{who} {did} in {where}, which changes where traffic can go"
#   group: {by: [origin, account], per: 24h}
#   benign: Everyday administration.
#   next: Read it beside the caller's other alerts.
package detections.network_changed

import data.lib.builtin.who
import data.lib.operation

match contains who.by_workload if {
	operation.done("network_change")
	who.direct
}
