# METADATA
# title: Role or agency session without a source identity
# description: |
#   A session acted with no source identity, so its own records do not say who
#   is behind it. Machines' sessions, and those that name a single sign-on user, are left out.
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

import data.lib.builtin.export
import data.lib.builtin.who

match contains {} if {
	input.principal.kind == "assumed"
	not input.principal.source_identity
	not export.cannot_say("principal.source_identity")
	not input.principal.invoked_by
	not input.principal.on_behalf_of
	not who.machine
}
