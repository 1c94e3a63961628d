# What Azure's and Entra's calls hand out, and to whom, for lib.grant.
package lib.builtin.azure

import data.lib.value

# A call's object is whoever is given something.
recipient := input.object if input.cloud == "azure"

# Microsoft.Authorization/roleAssignments/write assigns a built-in role that can assign any other.
admin_policy if {
	input.cloud == "azure"
	some id in [
		"8e3af657-a8ff-443c-a75c-2fe8c4bcb635", # Owner
		"18d7d88d-d35e-4fb5-a5c3-7773c20a72d9", # User Access Administrator
		"f58310d9-a9f6-439a-9e8d-f62e7b41a168", # Role Based Access Control Administrator
	]
	value.matches($"(?i){id}$", input.request.properties.roledefinitionid)
}

# Entra's "Add member to role" and its like give a directory role that can take over the tenant.
admin_policy if {
	input.cloud == "azure"
	value.matches(`^(Global|Company|Privileged (Role|Authentication)) Administrator$`, input.request["Role.DisplayName"])
}
