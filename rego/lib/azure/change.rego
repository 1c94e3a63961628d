# What Azure's requests do to a setting, for lib.change.
package lib.builtin.azure

import data.lib.value

# Microsoft.Security/pricings/write drops a Defender plan to the free tier.
switches_off if {
	input.cloud == "azure"
	value.matches(`^(?i)free$`, input.request.properties.pricingtier)
}

# Microsoft.Insights/diagnosticSettings/delete is about something inside a resource group.
one_resource if {
	input.cloud == "azure"
	value.matches(`(?i)/resourcegroups/`, input.resources[0].id)
}
