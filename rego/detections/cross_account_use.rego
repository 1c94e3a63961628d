# METADATA
# title: Role or agency used from another account
# description: |
#   A role or agency was taken on, or used, from an account other than its own,
#   and the two are not both in trusted_accounts. Services, single sign-on and people's federation are left out.
#   A vendor that acts by delegation counts as its account.
#   On Google Cloud it is a service account used across projects, and on Azure a caller from another tenant.
# custom:
#   severity: medium
#   attack: [T1199, T1078.004]
#   message: "{who} {detail}, and the two accounts are not both trusted"
#   group: {per: 24h}
#   benign: Your own other accounts, and vendors that you gave access.
#   next: If you know both accounts, add them to trusted_accounts. If not, remove the caller from the trust policy.
package detections.cross_account_use

import data.lib.builtin.trust
import data.lib.builtin.who

# Either account's copy of the call matches. Where the logs hold both, only the caller's is evaluated.
match contains {
	"key": [input.principal.account, input.target.account, _target_role],
	"detail": $"took on {_target_role} in account {input.target.account}",
} if {
	input.category == "assume"
	input.outcome == "success"
	not input.principal.kind in {"service", "sso", "anonymous"}
	not _by_federation
	not _by_foreign_service
	_foreign(input.principal.account, input.target.account)
}

match contains {
	"key": [who.home_account, input.principal.account, input.principal.role],
	"detail": $"acted in account {input.principal.account} from account {who.home_account}",
} if {
	input.principal.assumed_by
	input.principal.kind == "assumed"
	input.outcome == "success"
	_foreign(who.home_account, input.principal.account)
	not trust.mutual(input.principal.assumed_by, input.principal.account)
}

match contains {
	"key": [input.principal.holder_name, input.principal.account],
	"detail": $"used rights that were lent to it in account {input.principal.account}",
} if {
	input.principal.holder == "vendor"
	input.outcome == "success"
	_foreign(input.principal.holder_name, input.principal.account)
}

# Google Cloud logs the grant only if asked to, but each call names who impersonates the service account.
match contains {
	"key": [caller, input.principal.account, input.principal.role],
	"detail": $"acted in project {input.principal.account} from project {caller}",
} if {
	input.cloud == "gcp"
	input.principal.kind == "assumed"
	input.outcome == "success"
	caller := array.reverse(input.delegation)[0].account
	_foreign(caller, input.principal.account)
}

# These clouds give rights straight to a foreign identity, with no role to take on.
match contains {
	"key": [input.principal.account, input.account],
	"detail": $"acted in {_place} {input.account}",
} if {
	input.cloud in {"gcp", "azure"}
	input.cross_account
	input.category != "assume"
	input.outcome == "success"
	not trust.mutual(input.principal.account, input.account)
	not _trusted_tenants
}

_trusted_tenants if trust.mutual(input.principal.account, input.tenant)

default _place := "subscription"

_place := "project" if input.cloud == "gcp"

_place := "tenant" if input.account == input.tenant

# The session of a pipeline or a pod is a role like any other.
_by_federation if {
	input.principal.kind == "federated"
	not _machines_session
}

_machines_session if {
	input.principal.role
	who.machine
}

_by_foreign_service if {
	input.principal.kind == "account"
	input.principal.invoked_by
}

default _target_role := "a role"

_target_role := input.target.role

_foreign(caller, owner) if {
	caller != owner
	not trust.mutual(caller, owner)
}
