# METADATA
# title: Workload credentials used from a second address
# description: |
#   The session of one instance or task made calls from two public addresses. Private endpoints, internal networks
#   and signed requests that are meant to be handed on are left out. On Azure it is the identity that the system
#   assigned to one virtual machine, and the alert is medium.
# custom:
#   severity: high
#   attack: [T1552.005, T1550.001]
#   message: "{who} made calls in {where} with one machine's credentials from {address}, so they may have been stolen"
#   group: {by: [principal.urn], within: 1h, distinct: 2}
#   clouds: [aws, azure]
#   settings: {internal_networks: [10.0.0.0/8, 172.16.0.0/12, 100.64.0.0/10]}
#   benign: A restart that changed the public address, or several NAT addresses.
#   next: Find the address that is not the machine's. Revoke the role's sessions, and examine the machine.
package detections.workload_credentials_moved

import data.lib.builtin.holder
import data.lib.caller

match contains {"key": holder.ipv6, "distinct": holder.address} if {
	input.cloud == "aws"
	input.principal.kind == "workload"
	_one_machine
}

match contains {"key": holder.ipv6, "distinct": holder.address, "severity": "medium"} if {
	input.cloud == "azure"
	input.principal.holder == "instance"
	not holder.home_network
}

_one_machine if caller.instance

# ECS names a task's session after the task.
_one_machine if regex.match(`^[0-9a-f]{32}$`, input.principal.session)
