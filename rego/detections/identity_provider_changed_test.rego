package detections.identity_provider_changed_test

import data.detections.identity_provider_changed as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"provider": sample.aws("iam", "UpdateSAMLProvider", {}),
		"trust anchor": sample.aws("rolesanywhere", "CreateTrustAnchor", {}),
		"mapping": sample.huawei("iam", "updateMapping", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"provisioning": sample.by(sample.service, sample.aws("iam", "CreateSAMLProvider", {})),
		"cluster": sample.aws(
			"iam", "CreateOpenIDConnectProvider",
			{"url": "https://oidc.eks.eu-west-1.amazonaws.com/id/A"},
		),
	}
	rule.match == set() with input as event
}
