package lib.builtin.gcp_test

import data.lib.network

test_ports if {
	firewall := {"sourceRanges": ["0.0.0.0/0"], "alloweds": [{"IPProtocol": "tcp", "ports": ["20-25"]}]}
	network.opens(22) with input as call(firewall)
	not network.opens(80) with input as call(firewall)
	not network.opens(22) with input as call(object.union(firewall, {"direction": "EGRESS"}))
}
