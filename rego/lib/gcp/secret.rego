# Google Cloud's reads of secrets, for lib.secret.
package lib.builtin.gcp

import data.lib.value

# Secret Manager's AccessSecretVersion. All versions count as one secret.
secrets contains regex.replace(name, `/versions/.*`, "") if {
	input.cloud == "gcp"
	some name in value.texts(input.request.name)
}
