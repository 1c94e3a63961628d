# METADATA
# title: Secrets read by a filter
# description: |
#   A person asked for every secret that matches a filter, or for the whole parameter store decrypted. The call
#   does not name what it returns.
# custom:
#   severity: medium
#   attack: [T1555.006]
#   message: "{who} asked for secrets in bulk in {where} from {address}, by a filter and not by name"
#   group: {by: [principal, account], per: 1h}
#   benign: A backup or migration script.
#   next: Work out what the filter matches. If the caller did not ask, replace those secrets.
package detections.secrets_swept

import data.lib.caller
import data.lib.operation
import data.lib.secret

match contains {} if {
	operation.tried("secret_query")
	caller.interactive
	input.principal.kind != "workload"
	not input.gap == "missing"
	secret.sweep
}
