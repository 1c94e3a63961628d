# METADATA
# description: Says which secrets a call reads.
package lib.secret

import data.lib.value

# METADATA
# description: The names of the secrets, and of the parameters that are decrypted.
# scope: document
names contains name if some name in value.texts(input.request.secretId)

names contains name if some name in value.texts(input.request.secretIdList)

names contains name if {
	input.request.withDecryption == true
	some name in value.texts(input.request.name)
}

names contains name if {
	input.request.withDecryption == true
	some name in value.texts(input.request.names)
}

names contains regex.replace(name, `/versions/.*`, "") if {
	input.cloud == "gcp"
	some name in value.texts(input.request.name)
}

names contains name if {
	input.cloud == "azure"
	some name in value.texts(input.request.secret_url)
}

# METADATA
# description: The call asks for whatever secrets match, and names none.
# scope: document
sweep if input.request.filters

sweep if {
	input.request.path == "/"
	input.request.recursive == true
	input.request.withDecryption == true
}
