# Whom Azure's requests give access to, for lib.sharing.
package lib.builtin.azure

import data.lib.value

# Microsoft.Storage/storageAccounts/blobServices/containers/write makes a container or its blobs public.
grantees contains "*" if {
	input.cloud == "azure"
	value.matches(`^(?i)(blob|container)$`, input.request.properties.publicaccess)
}

# Microsoft.ManagedServices/registrationDefinitions/write lets another tenant manage the subscription.
grantees contains lower(tenant) if {
	input.cloud == "azure"
	some tenant in value.texts(input.request.properties.managedbytenantid)
}
