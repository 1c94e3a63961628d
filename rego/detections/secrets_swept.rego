# METADATA
# title: Secrets read by a filter
# description: |
#   Someone asked for every secret that matches a filter, or for the whole parameter store decrypted. The call
#   does not name what it returns. It is low for a program that no person is known to be behind.
# custom:
#   severity: medium
#   attack: [T1555.006]
#   message: "{who} asked for secrets in bulk in {where} from {address}, by a filter and not by name"
#   group: {by: [principal, account], per: 1h}
#   benign: A backup or migration script, or an application that loads its settings.
#   next: Work out what the filter matches. If the caller did not ask, replace those secrets.
package detections.secrets_swept

import data.lib.builtin.who
import data.lib.operation
import data.lib.secret

match contains _sweep if {
	operation.tried("secret_query")
	input.principal.kind != "service"
	secret.sweep
}

default _sweep := {}

_sweep := {"severity": "low"} if {
	not who.person
	not who.command_line
}
