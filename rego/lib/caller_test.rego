package lib.caller_test

import data.lib.caller
import data.lib.sample_test as sample

oidc := {"kind": "federated", "mfa": "delegated", "provider": "arn:aws:iam::111111111111:oidc-provider/ci.example.com"}

test_automation_is_not_interactive[name] if {
	some name, members in {
		"function": {"principal": {"kind": "workload", "session": "resize", "mfa": "not_applicable"}},
		"web identity": {"principal": {"type": "WebIdentityUser"}},
		"its session": {"principal": oidc},
		"its session, known by the grant": {"origin": {"type": "WebIdentityUser"}},
		"a role further on": {"origin": oidc},
		"Terraform on an instance": {"principal": sample.instance, "source": {"user_agent": "Terraform/1.9"}},
	}
	not caller.interactive with input as sample.event("aws", "iam", "CreateUser", members)
}

test_people_and_instances_are[i] if {
	some i, principal in [sample.ann, sample.admin, sample.sso, sample.instance]
	caller.interactive with input as {"principal": principal}
}

test_a_service_is_a_machine if caller.machine with input as {"principal": sample.service}
