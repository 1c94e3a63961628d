# METADATA
# description: Reads writes to object storage.
package lib.storage

import data.lib.account
import data.lib.value

# METADATA
# description: The object's name.
key := input.request.key

# METADATA
# description: Words for the object's encryption key, if the bucket's owner does not hold it.
outside_key := "a key that only the caller holds" if {
	input.request["x-amz-server-side-encryption-customer-algorithm"]
} else := $"a key of the untrusted account {id}" if {
	id := account.of(value.texts(input.request["x-amz-server-side-encryption-aws-kms-key-id"])[0])
	account.foreign(id)
}
