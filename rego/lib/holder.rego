# METADATA
# description: Says where a machine's credentials are used from, for the rules about stolen ones.
package lib.builtin.holder

# METADATA
# description: |
#   The call's address, if it is a public one from which the holder of the credentials made the call.
#   The internal networks are the setting of workload_credentials_moved.
address := input.source.address if {
	not input.principal.invoked_by
	not input.source.endpoint
	not input.credential.handed_on
	regex.match(`^[\d.]+$|:`, input.source.address)
	not _internal
}

# METADATA
# description: The address is of IPv6. A machine with both kinds of address uses both, so each kind counts alone.
# scope: document
default ipv6 := false

ipv6 if contains(input.source.address, ":")

_internal if {
	some network in data.config.settings.workload_credentials_moved.internal_networks
	net.cidr_contains(network, input.source.ip)
}

# METADATA
# description: |
#   The address is in the one private range that internal_networks leaves out, since
#   redacted CloudTrail logs put it in place of public addresses.
home_network if startswith(input.source.address, "192.168.")
