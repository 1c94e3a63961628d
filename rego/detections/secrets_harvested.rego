# METADATA
# title: Many secrets read
# description: |
#   One caller read many different secrets or decrypted parameters. Functions, tasks and pipelines are left out,
#   and so are the parameters that an instance or a role of unknown origin loads.
# custom:
#   severity: high
#   attack: [T1555.006]
#   message: "{who} asked for {distinct} different secrets in {where} from {address}, which may be theft"
#   group: {by: [principal], within: 10m, distinct: 15}
#   benign: A migration, or a developer who starts a whole system locally.
#   next: Ask the caller. If it was not them, replace every secret that was read.
package detections.secrets_harvested

import data.lib.caller
import data.lib.operation
import data.lib.secret

match contains {"distinct": name} if {
	_counts
	not input.principal.invoked_by
	caller.interactive
	not caller.infrastructure_tool
	some name in secret.names
}

_counts if operation.tried("secret_read")

_counts if {
	operation.tried("parameter_read")
	input.principal.kind != "workload"
	not input.gap == "missing"
}
