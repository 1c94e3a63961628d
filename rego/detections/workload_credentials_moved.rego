# METADATA
# title: Workload credentials used from a second address
# description: |
#   The session of one instance or task made calls from two addresses. Functions are left out, as their copies
#   share a session name; so are calls through private endpoints and from internal networks.
# custom:
#   severity: high
#   attack: [T1552.005, T1550.001]
#   message: "{who} made calls in {where} with one machine's credentials from {address}, so they may have been stolen"
#   group: {by: [principal.urn], within: 1h, distinct: 2}
#   clouds: [aws]
#   settings: {internal_networks: [10.0.0.0/8, 172.16.0.0/12, 100.64.0.0/10]}
#   benign: A restart that changed the public address, or several NAT addresses.
#   next: Find the address that is not the machine's. Revoke the role's sessions, and examine the machine.
package detections.workload_credentials_moved

import data.lib.caller

# A machine with both kinds of address uses both, so each kind counts alone.
match contains {"key": contains(input.source.address, ":"), "distinct": input.source.address} if {
	input.principal.kind == "workload"
	not input.principal.invoked_by
	not input.source.endpoint
	_one_machine
	regex.match(`^[\d.]+$|:`, input.source.address)
	not _internal
}

_one_machine if caller.instance

_one_machine if regex.match(`^[0-9a-f]{32}$`, input.principal.session)

_internal if {
	some network in data.config.settings.workload_credentials_moved.internal_networks
	net.cidr_contains(network, input.source.ip)
}
