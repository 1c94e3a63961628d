# METADATA
# title: Snapshot or image shared outside
# description: |
#   A disk or database snapshot, an image or a backup was shared with everyone, or with an account that is not
#   in trusted_accounts.
# custom:
#   severity: high
#   attack: [T1537]
#   message: "{who} {did} in {where} to share its contents with {detail}"
#   group: {by: [principal, account, action], per: 1h}
#   benign: A backup account or a vendor that trusted_accounts lacks, or an image that you publish.
#   next: Withdraw the share, and assume that the data was copied.
package detections.snapshot_shared

import data.lib.builtin.gcp
import data.lib.operation
import data.lib.sharing

match contains {"key": sharing.outsiders, "detail": sharing.outsiders} if {
	operation.asked("snapshot_sharing")
	input.principal.kind != "service"
}

match contains {"key": gcp.numbered_projects, "detail": gcp.numbered_projects, "severity": "medium"} if {
	operation.asked("snapshot_sharing")
	input.principal.kind != "service"
}
