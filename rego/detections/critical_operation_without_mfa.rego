# METADATA
# title: Critical operation without MFA
# description: |
#   A person, or their long-term key, made a destructive or security-relevant change with no second factor on any
#   hop. Where the logs do not show who it was, the alert is low, or medium if the caller came from an untrusted
#   account. Google Cloud's API calls and Entra's directory changes log no MFA state, so those by people alert only
#   with the setting unknown_mfa.
# custom:
#   severity: high
#   attack: [T1078.004]
#   message: "{who} {did} {detail} in {where}"
#   group: {by: [principal], per: 1h}
#   settings: {unknown_mfa: false}
#   benign: Scripts and infrastructure tools that run on a user's long-term key.
#   next: Ask the owner whether they made the change. If not, disable the key or password and review all that it did.
package detections.critical_operation_without_mfa

import data.lib.account
import data.lib.builtin.export
import data.lib.builtin.huawei
import data.lib.builtin.who
import data.lib.critical

# Delegated MFA is left out: the cloud logs "false" even when the identity provider enforced it.
match contains _proven if {
	who.person_without_mfa
	critical.performed
}

match contains _unknown_mfa if {
	input.principal.mfa == "unknown"
	who.person
	not export.cannot_say("principal.mfa")
	critical.performed
}

match contains {"detail": $"with MFA not known ({_missing})", "severity": _unknown_caller_severity} if {
	input.principal.mfa in {"no", "unknown"}
	_doubtful
	critical.performed
}

_doubtful if who.unknown

_doubtful if {
	who.person
	export.cannot_say("principal.mfa")
}

_doubtful if {
	who.person
	who.factor_not_logged
}

default _proven := {"detail": "without MFA"}

# A new user has to do this before they can enrol a device.
_proven := {"detail": "without MFA", "severity": "low"} if huawei.own_password_change

default _unknown_mfa := {"note": "critical operations with unknown MFA (the setting unknown_mfa alerts on them)"}

_unknown_mfa := {"detail": "with no proof of MFA"} if data.config.settings.critical_operation_without_mfa.unknown_mfa

default _missing := "the record does not name the caller"

_missing := "the vendor's logins are not logged" if {
	input.principal.holder == "vendor"
} else := "the session's grant is missing, and the export cannot say who holds the session" if {
	input.gap == "missing"
	export.cannot_say("principal.holder")
} else := "the session's grant is missing" if {
	input.gap == "missing"
} else := "no single grant fits the session" if {
	input.gap in {"ambiguous", "circular"}
} else := "the logs of the caller's account are missing" if {
	input.gap == "foreign"
} else := "the logs do not show how the agency was taken on" if {
	input.principal.assumed_by
} else := "the export has no MFA state" if {
	export.cannot_say("principal.mfa")
} else := "the export cannot tell the root user from a session that was taken on as root" if {
	export.cannot_say("principal.role")
} else := "the export does not name the identity provider" if {
	export.cannot_say("principal.provider")
}

default _unknown_caller_severity := "low"

_unknown_caller_severity := "medium" if {
	who.home_account != input.account
	not account.trusted(who.home_account)
}
