package lib.builtin.azure_test

import data.lib.change
import data.lib.sample_test as sample

# The call that this package's tests lay their properties into.
call(properties) := sample.azure(
	"authorization",
	"Microsoft.Authorization/roleAssignments/write",
	{"properties": properties},
)

test_the_free_tier_is_off if change.switches_off with input as call({"pricingtier": "Free"})
