package lib.builtin.who_test

import data.lib.builtin.who
import data.lib.sample_test as sample

test_the_field_decides if {
	who.machine with input as {"principal": {"kind": "federated", "behind": "machine"}}
	who.person with input as {"principal": {"kind": "assumed", "behind": "person"}}
}

test_without_the_field_the_kind_does if {
	who.person with input as {"principal": sample.sso}
	who.machine with input as {"principal": sample.pipeline}
	who.unknown with input as {"principal": sample.admin}
}

test_a_person_through_a_service_is_still_the_person if {
	who.direct with input as {"principal": object.union(sample.ann, {"invoked_by": "cloudformation.amazonaws.com"})}
	not who.direct with input as {"principal": sample.stack}
}

test_workloads_of_one_service_are_kept_apart if {
	event := {"principal": object.union(sample.function, {"account": "1"}), "origin": sample.service}
	who.by_workload == {"key": ["1", "resize"]} with input as event
}
