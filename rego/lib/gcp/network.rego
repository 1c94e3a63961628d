# Google Cloud's firewall rules, for lib.network.
package lib.builtin.gcp

import data.lib.builtin.firewall

# compute.firewalls.insert, patch or update. A rule without ports covers them all.
world_openings contains [allowed.IPProtocol, first, last] if {
	input.cloud == "gcp"
	not input.request.direction == "EGRESS"
	not input.request.disabled == true
	some range in input.request.sourceRanges
	firewall.everywhere(range)
	some allowed in input.request.alloweds
	is_object(allowed)
	some [first, last] in firewall.spans(object.get(allowed, "ports", "*"))
}
