# METADATA
# description: Reads firewall rules.
package lib.network

import data.lib.builtin.aws
import data.lib.builtin.azure
import data.lib.builtin.gcp
import data.lib.builtin.huawei
import data.lib.value

# METADATA
# description: The request lets the whole internet reach this port.
opens(port) if {
	some [protocol, first, last] in _world_openings
	_covers(lower($"{protocol}"), first, last, port)
}

# Each opening is a protocol, a first port and a last port, as the log has them.
_world_openings contains opening if some opening in aws.world_openings

_world_openings contains opening if some opening in huawei.world_openings

_world_openings contains opening if some opening in gcp.world_openings

_world_openings contains opening if some opening in azure.world_openings

# A rule for every protocol covers every port.
_covers(protocol, _, _, _) if protocol in {"-1", "all", "any", "", "null"}

# A rule for TCP or UDP, by name or by number, covers its span of ports.
_covers(protocol, first, last, port) if {
	protocol in {"tcp", "udp", "6", "17"}
	value.number(first) <= port
	port <= value.number(last)
}
