# AWS's reads of secrets, for lib.secret.
package lib.builtin.aws

import data.lib.value

# Secrets Manager's GetSecretValue.
secrets contains name if some name in value.texts(input.request.secretId)

# Secrets Manager's BatchGetSecretValue.
secrets contains name if some name in value.texts(input.request.secretIdList)

# Systems Manager's GetParameter.
secrets contains name if {
	input.request.withDecryption == true
	some name in value.texts(input.request.name)
}

# Systems Manager's GetParameters.
secrets contains name if {
	input.request.withDecryption == true
	some name in value.texts(input.request.names)
}

# BatchGetSecretValue gives filters in place of names.
sweeps_secrets if input.request.filters

# Systems Manager's GetParametersByPath decrypts the whole tree.
sweeps_secrets if {
	input.request.path == "/"
	input.request.recursive == true
	input.request.withDecryption == true
}
