package detections.organization_left_test

import data.detections.organization_left as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"left": sample.aws("organizations", "LeaveOrganization", null),
		"denied": sample.denied(sample.aws("organizations", "LeaveOrganization", null)),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"read": sample.aws("organizations", "DescribeOrganization", null),
	}
	rule.match == set() with input as event
}
