package lib.builtin.aws_test

import data.lib.network

ingress(rule) := {"ipPermissions": {"items": [rule]}}

world := {"items": [{"cidrIp": "0.0.0.0/0"}]}

test_opens_ssh[name] if {
	some name, request in {
		"a range": ingress({"ipProtocol": "6", "fromPort": 20, "toPort": 25, "ipRanges": world}),
		"every protocol on IPv6": ingress({"ipProtocol": "-1", "ipv6Ranges": {"items": [{"cidrIpv6": "::/0"}]}}),
		"half of the internet": {"ipProtocol": "-1", "cidrIp": "128.0.0.0/1"},
	}
	network.opens(22) with input.request as request
}

test_ping_opens_no_port if {
	ping := ingress({"ipProtocol": "icmp", "fromPort": -1, "toPort": 255, "ipRanges": world})
	not network.opens(22) with input.request as ping
}
