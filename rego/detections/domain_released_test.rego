package detections.domain_released_test

import data.detections.domain_released as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"unlocked": sample.aws("route53domains", "DisableDomainTransferLock", {}),
	}
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"locked": sample.aws("route53domains", "EnableDomainTransferLock", {}),
	}
	rule.match == set() with input as event
}
