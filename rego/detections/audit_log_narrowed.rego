# METADATA
# title: Audit log narrowed
# description: |
#   A trail or tracker still runs, but is set to leave out management events, regions or its integrity checks.
# custom:
#   severity: medium
#   attack: [T1562.008]
#   message: "{who} {did} in {where} for an audit log without {detail}"
#   group: {by: [principal, account], per: 1h}
#   benign: A second trail that is meant for data events or one region.
#   next: Check that another trail holds what this one leaves out.
package detections.audit_log_narrowed

import data.lib.change
import data.lib.operation

match contains {"detail": concat(" and ", change.audit_losses)} if {
	operation.tried("audit_log_update")
	input.principal.kind != "service"
	count(change.audit_losses) > 0
}
