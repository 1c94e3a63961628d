# METADATA
# title: Census of critical operations
# description: Counts critical operations by account and MFA state, for the report. It only notes, and never alerts.
# custom:
#   severity: critical
#   message: "{who} {did} in {where}"
#   group: {per: 24h}
package detections.report_census

import data.lib.critical

match contains {"note": note} if {
	critical.performed
	note := concat(" ", ["report_census", input.cloud, input.principal.mfa, _account])
}

default _account := ""

_account := input.account
