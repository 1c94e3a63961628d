# METADATA
# description: Tells people from automation.
package lib.caller

import data.lib.builtin.aws
import data.lib.builtin.gcp
import data.lib.value

# METADATA
# description: |
#   A service, a workload or a pipeline's web identity is behind the call.
#   Deprecated: input.principal.behind says so in more cases.
# scope: document
machine if input.principal.mfa == "not_applicable"

machine if aws.web_identity

machine if gcp.web_identity

# METADATA
# description: The call uses a virtual machine's own credentials. The cloud names these sessions, not the caller.
instance if {
	input.principal.kind == "workload"
	value.matches(aws.instance_session_pattern, input.principal.session)
}

# METADATA
# description: The user agent is that of a tool that reads back all it manages. A caller can forge it.
infrastructure_tool if value.matches(`(?i)terraform|opentofu|pulumi|crossplane`, input.source.user_agent)

# METADATA
# description: |
#   A person may be at the keyboard. That includes an instance's credentials and a service
#   account's key, which are the ones most often stolen, unless an infrastructure tool uses them.
#   Deprecated: a user agent can turn it off. Use input.principal.behind.
# scope: document
interactive if {
	input.principal.mfa != "not_applicable"
	not machine
}

# Someone may have logged in to the instance, or taken its credentials.
interactive if {
	instance
	not infrastructure_tool
}

# Someone may hold a copy of the key.
interactive if {
	_workload_key
	not infrastructure_tool
}

# METADATA
# description: |
#   Whoever holds these credentials has shown no second factor.
#   Deprecated: it leaves out most machines. Use input.principal.behind and input.principal.mfa.
# scope: document
single_factor if input.principal.mfa == "no"

single_factor if instance

single_factor if _workload_key

# The call is signed with a lasting key that was made for a workload.
_workload_key if gcp.workload_key

# METADATA
# description: A key that keeps workloads apart in a group by origin, since one service is the origin of them all.
# scope: document
default workload := ""

workload := [input.principal.account, input.principal.role] if input.origin.kind == "service"
