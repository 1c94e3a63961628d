package lib.builtin.huawei_test

import data.lib.sample_test as sample
import data.lib.sharing

test_an_agency_without_an_id_names_the_account if {
	event := sample.huawei("iam", "createAgency", {"agency": {"trust_domain_id": "", "trust_domain_name": "vendor"}})
	sharing.outsiders == "the untrusted account vendor" with input as event
}
