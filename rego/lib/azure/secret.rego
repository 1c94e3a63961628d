# Azure's reads of secrets, for lib.secret.
package lib.builtin.azure

import data.lib.value

# Key Vault's SecretGet.
secrets contains name if {
	input.cloud == "azure"
	some name in value.texts(input.request.secret_url)
}
