# METADATA
# description: |
#   Says who is behind a call, as far as the logs show it, and what that means for a match. It stands
#   apart from lib.caller because a rules folder may replace that package with one that lacks these.
package lib.builtin.who

import data.lib.caller
import data.lib.value

# METADATA
# description: The logs show a person, or a person's long-term key.
person if _behind == "person"

# METADATA
# description: The logs show a service, a workload or a pipeline.
machine if _behind == "machine"

# METADATA
# description: The logs do not show who it was.
unknown if _behind == "unknown"

# Every event that is read from a log has the field. One that a test or a program builds may not.
default _behind := "unknown"

_behind := input.principal.behind if {
	is_string(input.principal.behind)
} else := "machine" if {
	input.principal.mfa == "not_applicable"
} else := "person" if {
	input.principal.kind in {"root", "user", "sso", "federated"}
}

# METADATA
# description: A person made the call, and the logs show that they gave no second factor on any hop.
person_without_mfa if {
	input.principal.mfa == "no"
	person
	not factor_not_logged
}

# METADATA
# description: |
#   An agency's session logs no second factor even if its grant had one, and the logs do
#   not show how its user was checked. Only a console session's own word is enough.
factor_not_logged if {
	input.principal.assumed_by
	input.origin.mfa == "unknown"
	not input.console
}

# METADATA
# description: |
#   Whoever has these credentials needs nothing else to use them, as far as the logs show.
#   That holds for a machine's, and for a session that names no second factor.
# scope: document
unverified if input.principal.mfa == "no"

unverified if {
	input.principal.kind != "service"
	machine
}

# METADATA
# description: A cloud service made the call with a role that it was given, as CloudFormation does.
relayed if {
	input.principal.invoked_by
	not person
}

# METADATA
# description: No cloud service made the call, by itself or with a role that it was given.
direct if {
	input.principal.kind != "service"
	not relayed
}

# METADATA
# description: The match, made low if a cloud service made the call, since its credentials never left that service.
weighed(match) := object.union(match, {"severity": "low"}) if {
	relayed
} else := match

# METADATA
# description: A match for a group by origin. It keeps workloads apart, since one service is the origin of them all.
# scope: document
default by_workload := {}

by_workload := {"key": caller.workload} if {
	input.origin.kind == "service"
	not input.principal.holder == "instance"
}

# METADATA
# description: The user agent is a command line's. A caller can forge it, so it may add an alert, but not remove one.
command_line if value.matches(`^\[?(aws-cli/|AWSPowerShell|google-cloud-sdk|AZURECLI/)`, input.source.user_agent)

# METADATA
# description: The match for a read that is not alerted on since its user agent is an infrastructure tool's.
tool_read := {"note": "reads that claim to be an infrastructure tool's, which reads back all that it manages"}

# METADATA
# description: The match, unless the read claims to be an infrastructure tool's. It is never for a change.
unless_tool(match) := tool_read if {
	caller.infrastructure_tool
} else := match

# METADATA
# description: Who is named as the owner in the subject of a pipeline's token, in lower case.
repository_owner := lower(found[0][1]) if {
	input.principal.holder == "pipeline"
	input.principal.holder_name != ""
	found := regex.find_all_string_submatch_n(_owner_pattern, input.principal.holder_name, 1)
}

_owner_pattern := `(?:^|:)(?:repo|repository_owner|project_path):([^/:]+)`

# METADATA
# description: The account from which a caller whom the logs do not name came, if the record gives one.
home_account := input.principal.holder_name if {
	input.principal.holder == "vendor"
} else := input.origin.account if {
	input.origin.kind
} else := input.principal.assumed_by if {
	not contains(input.principal.assumed_by, ":") # That is the id of a session.
} else := input.principal.account
