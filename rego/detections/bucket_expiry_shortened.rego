# METADATA
# title: Bucket set to empty itself
# description: |
#   A lifecycle rule expires a whole bucket, or the audit logs in it, within days. It destroys data with no
#   delete call.
# custom:
#   severity: medium
#   attack: [T1485.001, T1562.008]
#   message: "{who} {did} in {where} to have its objects deleted after {detail}"
#   group: {by: [principal, account], per: 1h}
#   settings: {days: 3}
#   benign: A bucket for scratch files.
#   next: If the bucket holds logs or backups, remove the rule before it runs.
package detections.bucket_expiry_shortened

import data.lib.builtin.who
import data.lib.change
import data.lib.operation

match contains who.weighed({"detail": _period(days)}) if {
	operation.tried("bucket_lifecycle")
	input.principal.kind != "service"
	days := min(change.expiry_days)
	days <= data.config.settings.bucket_expiry_shortened.days
}

_period(days) := "a day" if {
	days == 1
} else := $"{days} days"
