# METADATA
# description: Reads the policy document in a request. AWS and Huawei Cloud share its grammar.
package lib.policy

import data.lib.account
import data.lib.builtin.aws
import data.lib.builtin.huawei
import data.lib.value

# METADATA
# description: A statement allows every action, or every IAM action, on every resource.
allows_everything if {
	some statement in _allowed
	some action in value.texts(statement.Action)
	regex.match(`^(?i)(\*|iam:\*)(:\*)*$`, action)
	"*" in value.list(object.get(statement, "Resource", "*"))
}

# METADATA
# description: The accounts that the policy lets in, and "*" for everyone.
# scope: document
grantees contains account.of(name) if some name in _named

# A statement lets anyone in, and no condition narrows that.
grantees contains "*" if {
	some statement in _open
	_conditions(statement, _narrowing) == []
}

# A statement lets anyone in, but a condition names the accounts.
grantees contains account.of(name) if {
	some statement in _open
	some name in _conditions(statement, `(?i):(principal(account|arn)|calleraccount)$`)
}

# Every repository on GitHub can get a token from this provider.
grantees contains "*" if {
	some statement in _allowed
	some provider in value.texts(statement.Principal.Federated)
	endswith(provider, "/token.actions.githubusercontent.com")
	_conditions(statement, `:(sub|repository.*|job_workflow_ref)$`) == []
}

_named contains name if {
	some statement in _allowed
	some name in _principals(statement)
}

# The statements whose principal is anyone.
_open := [statement | some statement in _allowed; "*" in _principals(statement)] if "*" in _named

# The condition keys that limit who the caller may be.
_narrowing := `(?i):(principal|source|calleraccount|userid|username|dataaccesspoint|domain)`

_principals(statement) := ["*"] if {
	statement.Principal == "*"
} else := [name |
	some kind, names in statement.Principal
	kind in {"AWS", "IAM", "ID"}
	some name in value.texts(names)
]

# The values that a statement requires of the condition keys that match the pattern.
_conditions(statement, pattern) := [text |
	some operator, tests in statement.Condition
	not value.matches(`Not|Null`, operator)
	some key, values in tests
	value.matches(pattern, key)
	some text in value.texts(values)
	not text in {"*", "0.0.0.0/0"}
]

_allowed := [statement |
	some logged in _documents
	some statement in value.list(value.document(logged).Statement)
	value.matches(`^(?i)allow$`, statement.Effect)
]

_documents contains logged if some logged in aws.policies

_documents contains logged if some logged in huawei.policies
