# METADATA
# title: Key or password for another user
# description: Someone made a key for, or set the password of, a user other than themselves.
# custom:
#   severity: medium
#   attack: [T1098.001]
#   message: "{who} {did} in {where}, a way to act as another user"
#   group: {by: [principal, account], per: 1h}
#   benign: Onboarding, a help desk's reset, or a key for a service user.
#   next: Ask the user. If they expected nothing, remove the credential and review its use.
package detections.credentials_for_another_user

import data.lib.builtin.who
import data.lib.grant

match contains who.weighed({"key": grant.recipient}) if {
	grant.credential
	input.principal.kind != "service"
	not grant.to_self
}
