package lib.critical_test

import data.lib.critical
import data.lib.sample_test as sample

test_huawei_names_match_in_any_case if {
	critical.performed with input as sample.event("huawei", "iam", "DELETEUSER", {})
}

test_aws_names_match_exactly if {
	not critical.performed with input as sample.event("aws", "iam", "deleteuser", {})
}

test_a_name_counts_only_in_its_own_service if {
	not critical.performed with input as sample.event("aws", "transfer", "DeleteUser", {})
}
