# METADATA
# title: Pod's or pipeline's credentials used from a second address
# description: |
#   One temporary key of a pod, a pipeline's job, a server with a certificate, or a Huawei Cloud server was issued
#   to one public address and used from another, or used from two. Private endpoints, internal networks and signed
#   requests that are meant to be handed on are left out. It is medium for a further role that a server or a pod
#   took on.
# custom:
#   severity: high
#   attack: [T1528, T1550.001]
#   message: "{who} had one temporary key used in {where} from {address}, so it may have been stolen"
#   group: {by: [], within: 1h, distinct: 2}
#   clouds: [aws, huawei]
#   benign: A runner or a cluster with several NAT addresses, or a job that passes its credentials to another.
#   next: Find the address that is not the machine's. Revoke the role's sessions, and examine the job or pod.
package detections.session_credentials_moved

import data.lib.builtin.holder

# The grant shows where the machine is, even if it never uses the key itself.
match contains _use_of(input.target.urn, input.target.access_key_id) if {
	input.category == "assume"
	input.principal.holder in {"pod", "pipeline"}
	input.principal.kind == "federated"
	not input.principal.role
}

match contains _use_of(input.target.urn, input.target.access_key_id) if {
	input.category == "assume"
	input.principal.holder == "certificate"
	not input.principal.role
}

match contains _use_of(input.principal.urn, input.principal.access_key_id) if {
	input.principal.holder in {"pod", "certificate"}
	input.principal.kind != "assumed"
}

# CodeBuild, whose origin is a service, uses one key from several addresses.
match contains _use_of(input.principal.urn, input.principal.access_key_id) if {
	input.principal.holder == "pipeline"
	not input.origin.kind == "service"
}

# CTS does not say that a session's name is the server's, so only the key stands for one server.
match contains _use_of(input.principal.urn, input.principal.access_key_id) if {
	input.cloud == "huawei"
	input.principal.holder == "instance"
	input.principal.kind != "assumed"
}

# A server may take on a further role in order to hand its key to a client.
match contains object.union(use, {"severity": "medium"}) if {
	input.principal.holder in {"instance", "task", "pod", "certificate"}
	input.principal.kind == "assumed"
	use := _use_of(input.principal.urn, input.principal.access_key_id)
}

_use_of(urn, key) := {"key": [urn, key, holder.ipv6], "distinct": holder.address} if {
	not contains(key, "**") # The keys of redacted logs are all alike.
	not holder.home_network
}
