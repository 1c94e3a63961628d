# METADATA
# description: Reads writes to object storage.
package lib.storage

import data.lib.account
import data.lib.builtin.aws

# METADATA
# description: The object's name.
key := aws.object_name

# METADATA
# description: Words for the object's encryption key, if the bucket's owner does not hold it.
outside_key := "a key that only the caller holds" if {
	aws.customer_key
} else := $"a key of the untrusted account {aws.key_account}" if {
	account.foreign(aws.key_account)
}
