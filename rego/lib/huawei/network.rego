# Huawei Cloud's firewall rules, for lib.network.
package lib.builtin.huawei

import data.lib.builtin.firewall
import data.lib.builtin.text
import data.lib.value

# VPC or ECS creates or updates a security group's rule. What the rule leaves out is not limited.
world_openings contains [object.get(rule, "protocol", ""), first, last] if {
	rule := input.request.security_group_rule
	rule.direction == "ingress"
	not rule.action == "deny"
	not text.present(object.get(rule, "remote_group_id", ""))
	not text.present(object.get(rule, "remote_address_group_id", ""))
	firewall.everywhere(_member_or(rule, "remote_ip_prefix", "0.0.0.0/0"))
	some [first, last] in _spans(rule)
}

# A rule has either a list such as "80,21-23", or the two ends of one span.
_spans(rule) := [firewall.span(part) | some part in split(rule.multiport, ",")] if {
	value.matches(`\d`, rule.multiport)
} else := [[_member_or(rule, "port_range_min", 0), _member_or(rule, "port_range_max", 65535)]]

_member_or(rule, member, fallback) := rule[member] if {
	not rule[member] in {null, ""}
} else := fallback
