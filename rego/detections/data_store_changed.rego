# METADATA
# title: Database, backup or bucket policy changed
# description: |
#   Someone deleted or restored a database, deleted a snapshot or an image, or changed a bucket's policy,
#   replication or other settings.
# custom:
#   severity: low
#   attack: [T1485, T1578]
#   message: "{who} {did} in {where}, which removes, copies or changes access to stored data"
#   group: {by: [origin, account], per: 24h}
#   benign: Everyday administration.
#   next: Read it beside the caller's other alerts.
package detections.data_store_changed

import data.lib.builtin.who
import data.lib.operation

match contains who.by_workload if {
	operation.done("data_store_change")
	who.direct
}
