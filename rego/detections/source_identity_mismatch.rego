# METADATA
# title: Source identity that is not the caller
# description: |
#   A person took on a role and set its source identity to another name, which the session's records then show.
# custom:
#   severity: medium
#   attack: [T1656, T1548.005]
#   message: "{who} {did} in {where} under the source identity {detail}, which is not their name"
#   group: {by: [principal, target.source_identity], per: 24h}
#   clouds: [aws, huawei]
#   benign: A convention that uses staff numbers, or a broker that acts for other people.
#   next: Review what the session did. Bind the source identity to the caller's name in the trust policy.
package detections.source_identity_mismatch

import data.lib.builtin.export

# A source identity that the session already has cannot be changed, so only the first hop is judged.
match contains {"detail": input.target.source_identity} if {
	input.category == "assume"
	input.outcome == "success"
	input.principal.kind in {"user", "sso"}
	not input.principal.source_identity
	not export.cannot_say("principal.source_identity")
	input.target.source_identity != input.principal.id
	_mailbox(input.target.source_identity) != _mailbox(input.principal.name)
}

_mailbox(name) := lower(split(name, "@")[0])
