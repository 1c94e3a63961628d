package detections.untrusted_repository_test

import data.detections.untrusted_repository as rule
import data.lib.sample_test as sample

deletion := sample.aws("iam", "DeleteUser", {})

job(subject, call) := sample.by({"kind": "federated", "holder": "pipeline", "holder_name": subject}, call)

test_fires[subject] if {
	some subject, owner in {
		"repo:acme-evil/app:ref:refs/heads/main": "acme-evil",
		"repo:eve/app:environment:repo:acme/app": "eve",
		"repo:pinned@8/app@2:ref:refs/heads/main": "pinned@8",
		"project_path:eve/app:ref_type:branch:ref:main": "eve",
	}
	rule.match == {{"key": owner, "detail": $"{owner} is not trusted"}} with input as job(subject, deletion)
		with data.config.trusted_repository_owners as ["Acme", "pinned@7"]
}

test_quiet[name] if {
	some name, event in {
		"by name": job("repo:ACME/app:pull_request", deletion),
		"with ids": job("repo:acme@1/app@2:ref:refs/heads/main", deletion),
		"by id": job("repo:pinned@7/app@2:ref:refs/heads/main", deletion),
		"read": job("repo:eve/app:pull_request", sample.aws("iam", "ListUsers", {})),
	}
	rule.match == set() with input as event with data.config.trusted_repository_owners as ["Acme", "pinned@7"]
}

test_low_if_none_is_listed if {
	found := rule.match with input as job("repo:eve/app:pull_request", deletion)
		with data.config.trusted_repository_owners as []
	[m.severity | some m in found] == ["low"]
}

test_a_subject_with_no_owner_is_counted if {
	found := rule.match with input as job("organization:eve:workspace:prod", deletion)
	[object.keys(m) | some m in found] == [{"note"}]
}
