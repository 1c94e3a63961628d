# METADATA
# title: Database made public or given a new password
# description: |
#   A person gave a database a public address, or set its master password. Either turns access to the cloud into
#   access to the data.
# custom:
#   severity: medium
#   attack: [T1098, T1133]
#   message: "{who} {did} in {where} to {detail}"
#   group: {by: [principal, account], per: 1h}
#   benign: A forgotten password, or a database that is meant to be public.
#   next: Ask the database's owner, and read its connection log.
package detections.database_opened

import data.lib.caller
import data.lib.change
import data.lib.operation

match contains {"detail": concat(" and ", change.database_openings)} if {
	operation.tried("database_update")
	caller.interactive
	count(change.database_openings) > 0
}

match contains {"detail": "change who can reach it"} if {
	operation.tried("database_opening")
	caller.interactive
}
