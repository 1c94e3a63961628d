# METADATA
# description: Says whom a request gives access to.
package lib.sharing

import data.lib.account
import data.lib.builtin.aws
import data.lib.builtin.azure
import data.lib.builtin.gcp
import data.lib.builtin.huawei
import data.lib.policy
import data.lib.value

# METADATA
# description: Words for those given access who are not ours. It is undefined if there are none.
outsiders := "everyone" if {
	some name in {"*", "all"}
	name in _grantees
} else := $"the untrusted account {concat(", ", _foreign)}" if {
	count(_foreign) == 1
} else := $"the untrusted accounts {concat(", ", array.slice(sort(_foreign), 0, 10))}" if {
	count(_foreign) > 1
}

_foreign contains id if {
	some id in _grantees
	account.foreign(id)
	not aws.only_delivers(id)
}

_grantees := policy.grantees | {name | some names in _named; some name in value.texts(names)}

# Each member is as the log has it: an account, a word for everyone, or a list of these.
_named contains names if some names in aws.grantees

_named contains names if some names in huawei.grantees

_named contains names if some names in gcp.grantees

_named contains names if some names in azure.grantees
