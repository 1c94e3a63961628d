# METADATA
# title: Lasting or console session minted from a key
# description: |
#   A key was traded for a federation token, for a long session without MFA, or for a console login. Such
#   sessions outlive the key's deletion.
# custom:
#   severity: medium
#   attack: [T1550.001, T1098.001]
#   message: "{who} {did} in {where} to get {detail}"
#   group: {by: [principal, account], per: 1h}
#   settings: {hours: 12}
#   benign: A home-made login broker, or a tool such as aws-vault.
#   next: "Deleting the key does not end the session: attach a policy that denies everything, and review what it did."
package detections.session_minted

import data.lib.builtin.who
import data.lib.operation
import data.lib.session

match contains {"detail": "a session under a name of their choice, which outlives the key"} if {
	operation.tried("federation_token")
}

match contains {"detail": "a long session without MFA, which outlives the key"} if {
	operation.done("session_token")
	input.principal.mfa == "no"
	session.seconds > data.config.settings.session_minted.hours * 3600
}

# The single sign-on portal makes this call for every login.
match contains {"detail": "a console login from API credentials"} if {
	operation.done("console_token")
	input.principal.kind in {"federated", "workload"}
	who.unverified
}
