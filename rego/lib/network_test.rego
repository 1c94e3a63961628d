package lib.network_test

import data.lib.network

aws(rule) := {"ipPermissions": {"items": [rule]}}

huawei(rule) := {"security_group_rule": object.union({"direction": "ingress", "protocol": "tcp"}, rule)}

world := {"items": [{"cidrIp": "0.0.0.0/0"}]}

test_opens_ssh[name] if {
	some name, request in {
		"a range": aws({"ipProtocol": "6", "fromPort": 20, "toPort": 25, "ipRanges": world}),
		"every protocol on IPv6": aws({"ipProtocol": "-1", "ipv6Ranges": {"items": [{"cidrIpv6": "::/0"}]}}),
		"half of the internet": {"ipProtocol": "-1", "cidrIp": "128.0.0.0/1"},
		"nothing limited": huawei({"protocol": null, "remote_ip_prefix": null}),
		"a list of ports": huawei({"multiport": "80,21-23"}),
	}
	network.opens(22) with input.request as request
}

test_does_not[name] if {
	some name, request in {
		"ping": aws({"ipProtocol": "icmp", "fromPort": -1, "toPort": 255, "ipRanges": world}),
		"outbound": huawei({"direction": "egress"}),
		"a denial": huawei({"action": "deny"}),
		"another group": huawei({"remote_group_id": "g"}),
		"other ports": huawei({"multiport": "80,443"}),
	}
	not network.opens(22) with input.request as request
}
