# METADATA
# title: Critical operation by an untrusted repository
# description: |
#   A pipeline of a GitHub or GitLab repository whose owner is not in trusted_repository_owners made a critical
#   change, or handed out credentials or administrator rights. While that list is empty, the alert is low.
# custom:
#   severity: high
#   attack: [T1199, T1078.004]
#   message: "{who} {did} in {where}, and the repository's owner {detail}"
#   group: {by: [account], per: 24h}
#   clouds: [aws, gcp]
#   benign: An owner of your own that trusted_repository_owners lacks.
#   next: If the owner is yours, add it to the list. If not, limit the role's trust to your repositories.
package detections.untrusted_repository

import data.lib.builtin.harm
import data.lib.builtin.who

match contains {"key": who.repository_owner, "detail": $"{_owner} is not trusted"} if {
	who.repository_owner
	harm.done
	_listed_any
	not _trusted
}

match contains {"key": who.repository_owner, "detail": _unchecked, "severity": "low"} if {
	who.repository_owner
	harm.done
	not _listed_any
}

match contains {"note": "critical operations by pipelines whose repository the logs do not name"} if {
	input.principal.holder == "pipeline"
	not input.origin.kind == "service"
	not who.repository_owner
	harm.done
}

_owner := substring(who.repository_owner, 0, 120)

_unchecked := $"{_owner} cannot be checked, since trusted_repository_owners is empty"

_listed_any if count(data.config.trusted_repository_owners) > 0

# Newer subjects have NAME@ID, and the list may have either that or the name.
_trusted if {
	some listed in data.config.trusted_repository_owners
	lower(listed) in {who.repository_owner, split(who.repository_owner, "@")[0]}
}
