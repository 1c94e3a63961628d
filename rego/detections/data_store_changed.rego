# METADATA
# title: Database, backup or bucket policy changed by hand
# description: |
#   A person deleted or restored a database, deleted a snapshot or an image, or changed a bucket's policy,
#   replication or other settings.
# custom:
#   severity: low
#   attack: [T1485, T1578]
#   message: "{who} {did} in {where}, which removes, copies or changes access to stored data"
#   group: {by: [origin, account], per: 24h}
#   benign: Everyday administration.
#   next: Read it beside the caller's other alerts.
package detections.data_store_changed

import data.lib.caller
import data.lib.operation

match contains {} if {
	operation.done("data_store_change")
	caller.interactive
}
