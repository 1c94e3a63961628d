# METADATA
# description: Reads firewall rules.
package lib.network

import data.lib.value

# METADATA
# description: The request lets the whole internet reach this port.
opens(port) if {
	some [protocol, first, last] in _world
	_covers(lower($"{protocol}"), first, last, port)
}

_covers(protocol, _, _, _) if protocol in {"-1", "all", "any", "", "null"}

_covers(protocol, first, last, port) if {
	protocol in {"tcp", "udp", "6", "17"}
	value.number(first) <= port
	port <= value.number(last)
}

# Two /1 ranges are the internet too, so a few bits of prefix change nothing.
_everywhere(range) if value.matches(`/[0-4]$`, range)

# AWS

_world contains [rule.ipProtocol, object.get(rule, "fromPort", 0), object.get(rule, "toPort", 65535)] if {
	some rule in value.list(input.request.ipPermissions)
	some list, member in {"ipRanges": "cidrIp", "ipv6Ranges": "cidrIpv6"}
	some range in value.list(rule[list])
	_everywhere(range[member])
}

_world contains [input.request.ipProtocol, input.request.fromPort, input.request.toPort] if {
	_everywhere(input.request.cidrIp)
}

_world contains ["all", 0, 65535] if {
	_everywhere(input.request.cidrIp)
	input.request.ipProtocol in {"-1", -1}
}

# Huawei Cloud, where what a rule leaves out is not limited.

_world contains [object.get(rule, "protocol", ""), first, last] if {
	rule := input.request.security_group_rule
	rule.direction == "ingress"
	not rule.action == "deny"
	not value.matches(`.`, object.get(rule, "remote_group_id", ""))
	not value.matches(`.`, object.get(rule, "remote_address_group_id", ""))
	_everywhere(_or(rule, "remote_ip_prefix", "0.0.0.0/0"))
	some [first, last] in _ranges(rule)
}

# Google Cloud, where a rule without ports covers them all.

_world contains [allowed.IPProtocol, first, last] if {
	input.cloud == "gcp"
	not input.request.direction == "EGRESS"
	not input.request.disabled == true
	some range in input.request.sourceRanges
	_everywhere(range)
	some allowed in input.request.alloweds
	is_object(allowed)
	some [first, last] in _spans(object.get(allowed, "ports", "*"))
}

# Azure, where a request is one rule or a group of them.

_world contains [replace(rule.protocol, "*", "all"), first, last] if {
	input.cloud == "azure"
	some rule in _security_rules
	is_string(rule.protocol)
	value.matches(`^(?i)inbound$`, rule.direction)
	value.matches(`^(?i)allow$`, rule.access)
	some sources in ["sourceaddressprefix", "sourceaddressprefixes"]
	some source in value.list(rule[sources])
	value.matches(`^(?i)(\*|any|internet)$|/[0-4]$`, source)
	some ports in ["destinationportrange", "destinationportranges"]
	some [first, last] in _spans(rule[ports])
}

_security_rules contains input.request.properties

_security_rules contains rule.properties if some rule in input.request.properties.securityrules

# The first and last port of each text such as "22", "20-25" or "*".
_spans(ports) := [[ends[0], ends[count(ends) - 1]] |
	some text in value.texts(ports)
	ends := split(replace(text, "*", "0-65535"), "-")
]

_ranges(rule) := ranges if {
	value.matches(`\d`, rule.multiport)
	ranges := [[ends[0], ends[count(ends) - 1]] | some part in split(rule.multiport, ","); ends := split(part, "-")]
} else := [[_or(rule, "port_range_min", 0), _or(rule, "port_range_max", 65535)]]

_or(rule, member, fallback) := rule[member] if {
	not rule[member] in {null, ""}
} else := fallback
