# METADATA
# description: Tells people from automation.
package lib.caller

import data.lib.value

# METADATA
# description: A service, a workload or a pipeline's web identity is behind the call.
# scope: document
machine if input.principal.mfa == "not_applicable"

machine if input.origin.type == "WebIdentityUser"

machine if input.principal.type == "WebIdentityUser"

machine if input.origin.type == "workloadIdentityPool"

machine if input.principal.type == "workloadIdentityPool"

machine if contains(input.principal.provider, ":oidc-provider/")

machine if contains(input.origin.provider, ":oidc-provider/")

# METADATA
# description: The call uses a virtual machine's own credentials. The cloud names these sessions, not the caller.
instance if {
	input.principal.kind == "workload"
	value.matches(`^i-[[:alnum:]]+$`, input.principal.session)
}

# METADATA
# description: The user agent is that of a tool that reads back all it manages. A caller can forge it.
infrastructure_tool if value.matches(`(?i)terraform|opentofu|pulumi|crossplane`, input.source.user_agent)

# METADATA
# description: |
#   A person may be at the keyboard. That includes an instance's credentials and a service
#   account's key, which are the ones most often stolen, unless an infrastructure tool uses them.
# scope: document
interactive if {
	input.principal.mfa != "not_applicable"
	not machine
}

interactive if {
	instance
	not infrastructure_tool
}

interactive if {
	input.principal.type == "serviceAccountKey"
	not infrastructure_tool
}

# METADATA
# description: Whoever holds these credentials has shown no second factor.
# scope: document
single_factor if input.principal.mfa == "no"

single_factor if instance

single_factor if input.principal.type == "serviceAccountKey"

# METADATA
# description: A key that keeps workloads apart in a group by origin, since one service is the origin of them all.
# scope: document
default workload := ""

workload := [input.principal.account, input.principal.role] if input.origin.kind == "service"
