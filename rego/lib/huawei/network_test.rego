package lib.builtin.huawei_test

import data.lib.network

ingress(rule) := {"security_group_rule": object.union({"direction": "ingress", "protocol": "tcp"}, rule)}

test_opens_ssh[name] if {
	some name, request in {
		"nothing limited": ingress({"protocol": null, "remote_ip_prefix": null}),
		"a list of ports": ingress({"multiport": "80,21-23"}),
	}
	network.opens(22) with input.request as request
}

test_does_not_open_ssh[name] if {
	some name, request in {
		"outbound": ingress({"direction": "egress"}),
		"a denial": ingress({"action": "deny"}),
		"another group": ingress({"remote_group_id": "g"}),
		"other ports": ingress({"multiport": "80,443"}),
	}
	not network.opens(22) with input.request as request
}
