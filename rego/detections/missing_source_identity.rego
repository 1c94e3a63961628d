# METADATA
# title: Role or agency session without a source identity
# description: |
#   A session acted with no source identity, so its own records do not say who
#   is behind it. Calls by services, and sessions with no person behind them, are left out.
#   Google Cloud and Azure have no source identity.
# custom:
#   severity: low
#   attack: [T1548.005]
#   message: "{who} acted in {where} with no source identity, so the session's own records name no person"
#   group: {by: [principal.account, principal.role], per: 24h}
#   clouds: [aws, huawei]
#   benign: Source identity is opt-in, and console role switches cannot set it.
#   next: Require a source identity in the trust policy, and bind it to the caller's name.
package detections.missing_source_identity

match contains {} if {
	input.principal.kind == "assumed"
	not input.principal.source_identity
	not input.principal.invoked_by
	not _machine_origin
}

_machine_origin if input.origin.kind in {"service", "workload"}
