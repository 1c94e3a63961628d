# METADATA
# title: Flow, DNS or access log removed
# description: |
#   Someone removed or turned off the logging of network flows, DNS queries, bucket access, a web firewall or
#   model invocations.
# custom:
#   severity: medium
#   attack: [T1562.008]
#   message: "{who} {did} in {where}, a way to keep traffic out of the logs"
#   group: {by: [principal, account, action], per: 1h}
#   benign: Taking down the network or bucket that the log belonged to.
#   next: If the resource is still there, turn its log back on.
package detections.service_log_removed

import data.lib.builtin.who
import data.lib.change
import data.lib.operation

match contains who.weighed({}) if {
	operation.tried("service_log_removal")
	input.principal.kind != "service"
}

match contains who.weighed({}) if {
	operation.asked("service_log_switch")
	change.switches_off
	input.principal.kind != "service"
}

match contains who.weighed({}) if {
	operation.tried("resource_log_removal")
	change.one_resource
	input.principal.kind != "service"
}
