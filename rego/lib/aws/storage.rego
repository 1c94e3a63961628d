# S3's PutObject and CopyObject, for lib.storage.
package lib.builtin.aws

import data.lib.account
import data.lib.value

# The name of the object that is written.
object_name := input.request.key

# The caller sends an encryption key, which S3 does not keep.
customer_key if input.request["x-amz-server-side-encryption-customer-algorithm"]

# The account that owns the KMS key which encrypts the object.
key_account := account.of(value.texts(input.request["x-amz-server-side-encryption-aws-kms-key-id"])[0])
