# AWS's firewall rules, for lib.network.
package lib.builtin.aws

import data.lib.builtin.firewall
import data.lib.value

# EC2's AuthorizeSecurityGroupIngress lists rules.
world_openings contains [rule.ipProtocol, object.get(rule, "fromPort", 0), object.get(rule, "toPort", 65535)] if {
	some rule in value.list(input.request.ipPermissions)
	some list, member in {"ipRanges": "cidrIp", "ipv6Ranges": "cidrIpv6"}
	some range in value.list(rule[list])
	firewall.everywhere(range[member])
}

# The same call gives one rule at the top of the request.
world_openings contains [input.request.ipProtocol, input.request.fromPort, input.request.toPort] if {
	firewall.everywhere(input.request.cidrIp)
}

# That one rule is for every protocol, and so needs no ports.
world_openings contains ["all", 0, 65535] if {
	firewall.everywhere(input.request.cidrIp)
	input.request.ipProtocol in {"-1", -1}
}
