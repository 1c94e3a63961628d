# METADATA
# title: Role or agency used from another account
# description: |
#   A role or agency was taken on, or used, from an account other than its own,
#   and the two are not both in trusted_accounts. Services, single sign-on and federation are left out.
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

# Either account's copy of the call matches. Where the logs hold both, only the caller's is evaluated.
match contains {
	"key": [input.principal.account, input.target.account, _target_role],
	"detail": $"took on {_target_role} in account {input.target.account}",
} if {
	input.category == "assume"
	input.outcome == "success"
	not input.principal.kind in {"service", "sso", "federated", "anonymous"}
	not _by_foreign_service
	_foreign(input.principal.account, input.target.account)
}

match contains {
	"key": [_caller, input.principal.account, input.principal.role],
	"detail": $"acted in account {input.principal.account} from account {_caller}",
} if {
	input.principal.assumed_by
	input.principal.kind == "assumed"
	input.outcome == "success"
	_foreign(_caller, input.principal.account)
	not trust.mutual(input.principal.assumed_by, input.principal.account)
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

_by_foreign_service if {
	input.principal.kind == "account"
	input.principal.invoked_by
}

default _target_role := "a role"

_target_role := input.target.role

# assumed_by may be a user's id. Where the logs show that user, the origin has their account.
_caller := input.origin.account if {
	input.origin.kind
} else := input.principal.assumed_by

_foreign(caller, owner) if {
	caller != owner
	not trust.mutual(caller, owner)
}
