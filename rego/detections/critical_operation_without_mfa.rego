# METADATA
# title: Critical operation without MFA
# description: |
#   A destructive or security-relevant change made with credentials that carried no second factor. Google Cloud's
#   API calls and Entra's directory changes log no MFA state, so they alert only with the setting unknown_mfa.
# custom:
#   severity: high
#   attack: [T1078.004]
#   message: "{who} {did} {detail} in {where}"
#   group: {by: [principal], per: 1h}
#   settings: {unknown_mfa: false}
#   benign: Scripts and infrastructure tools that run on a user's long-term key.
#   next: Ask the owner whether they made the change. If not, disable the key or password and review all that it did.
package detections.critical_operation_without_mfa

import data.lib.critical

# Delegated MFA is left out: the cloud logs "false" even when the identity provider enforced it.
match contains {"detail": "without MFA"} if {
	input.principal.mfa == "no"
	critical.performed
}

match contains _unknown if {
	input.principal.mfa == "unknown"
	critical.performed
}

default _unknown := {"note": "critical operations with unknown MFA (the setting unknown_mfa alerts on them)"}

_unknown := {"detail": "with no proof of MFA"} if data.config.settings.critical_operation_without_mfa.unknown_mfa
