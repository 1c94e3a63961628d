package lib.change_test

import data.lib.change

test_each_loss_is_named if {
	change.audit_losses == {"other regions", "global services", "member accounts", "its copy in the log service"}
		with input.request as {
			"isMultiRegionTrail": false,
			"includeGlobalServiceEvents": false,
			"isOrganizationTrail": false,
			"is_lts_enabled": false,
		}
}
