# METADATA
# description: |
#   Judges calls between two accounts. It stands apart from lib.account because a
#   rules folder may replace that package with one that lacks this function.
package lib.builtin.trust

import data.lib.account

# METADATA
# description: Both accounts are trusted.
mutual(caller, owner) if {
	account.trusted(caller)
	account.trusted(owner)
}
