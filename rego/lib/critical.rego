# METADATA
# description: |
#   Says whether an event is a critical operation. Some names in the table also
#   cover harmless calls; for those the request decides.
package lib.critical

import data.lib.builtin.aws
import data.lib.builtin.huawei
import data.lib.operation

# METADATA
# description: A critical operation that succeeded.
performed if {
	operation.done("critical")
	not _harmless(lower(input.action))
}

_harmless(action) if aws.harmless(action)

_harmless(action) if huawei.harmless(action)
