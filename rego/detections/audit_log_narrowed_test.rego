package detections.audit_log_narrowed_test

import data.detections.audit_log_narrowed as rule
import data.lib.sample_test as sample

selectors(kind, selector) := sample.aws("cloudtrail", "PutEventSelectors", {kind: [selector]})

category(name) := {"fieldSelectors": [{"field": "eventCategory", "equals": [name]}]}

test_fires_on_selectors[name] if {
	some name, event in {
		"no management events": selectors("eventSelectors", {"includeManagementEvents": false}),
		"only reads": selectors("eventSelectors", {"readWriteType": "ReadOnly"}),
		"only data": selectors("advancedEventSelectors", category("Data")),
	}
	rule.match == {{"detail": "some or all management events"}} with input as event
}

test_fires_on_validation[name] if {
	some name, event in {
		"aws": sample.aws("cloudtrail", "UpdateTrail", {"enableLogFileValidation": false}),
		"huawei": sample.huawei("cts", "updateTracker", {"is_support_validate": false}),
	}
	rule.match == {{"detail": "file validation"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"everything": selectors("eventSelectors", {"readWriteType": "All", "includeManagementEvents": true}),
		"all management events": selectors("advancedEventSelectors", category("Management")),
		"widened": sample.aws("cloudtrail", "UpdateTrail", {"isMultiRegionTrail": true}),
	}
	rule.match == set() with input as event
}
