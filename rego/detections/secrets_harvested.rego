# METADATA
# title: Many secrets read
# description: |
#   One caller read many different secrets or decrypted parameters. It is high for a person. For a machine,
#   or a caller whom the logs do not show, it is medium, and low where it looks like a program loading its settings.
# custom:
#   severity: high
#   attack: [T1555.006]
#   message: "{who} asked for {distinct} different secrets in {where} from {address}, which may be theft"
#   group: {by: [principal], within: 10m, distinct: 15}
#   benign: A migration, an application that loads its settings, or a developer who starts a whole system locally.
#   next: Ask the caller. If it was not them, replace every secret that was read.
package detections.secrets_harvested

import data.lib.builtin.who
import data.lib.operation
import data.lib.secret

match contains who.unless_tool(_read(name)) if {
	_counts
	input.principal.kind != "service"
	not input.principal.invoked_by
	some name in secret.names
}

_counts if operation.tried("secret_read")

_counts if operation.tried("parameter_read")

_read(name) := {"distinct": name} if {
	who.person
} else := {"distinct": name, "severity": "medium"} if {
	who.command_line
} else := {"key": "parameters", "distinct": name, "severity": "low"} if {
	operation.listed("parameter_read") # They count apart, so that one secret among them does not raise the alert.
} else := {"distinct": name, "severity": "low"} if {
	_starting
} else := {"distinct": name, "severity": "medium"}

_starting if {
	input.credential.fresh
	not _starts_at_will
}

# Whoever has a pipeline's token, or a session that can take on a role, can have a new session at any time.
_starts_at_will if input.principal.holder == "pipeline"

_starts_at_will if {
	input.principal.kind == "assumed"
	input.origin.kind
}
