# METADATA
# title: Machine, database or traffic copied out
# description: |
#   Someone exported an instance, an image or a database snapshot, downloaded a backup, or began to mirror
#   network traffic.
# custom:
#   severity: medium
#   attack: [T1537, T1020.001]
#   message: "{who} {did} in {where}, a way to take a full copy of data"
#   group: {by: [principal, account], per: 1h}
#   benign: A migration, an analytics export, or a new network sensor.
#   next: Check who owns the destination.
package detections.data_exported

import data.lib.builtin.who
import data.lib.operation

match contains who.weighed({}) if {
	operation.tried("data_export")
	input.principal.kind != "service"
}
