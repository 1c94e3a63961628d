package lib.builtin.gcp_test

import data.lib.change

audit_delta(delta) := call({"policyDelta": {"auditConfigDeltas": [delta]}})

test_switches if {
	change.switches_off with input as call({"sink": {"disabled": true}})
	change.switches_off with input as call({"logConfig": {"enable": false}})
}

test_an_exemption_narrows_the_log_and_its_removal_does_not if {
	count(change.audit_losses) == 1 with input as audit_delta({"action": "REMOVE"})
	count(change.audit_losses) == 1 with input as audit_delta({"action": "ADD", "exemptedMember": "user:a"})
	count(change.audit_losses) == 0 with input as audit_delta({"action": "REMOVE", "exemptedMember": "user:a"})
}

test_startup_script if {
	change.startup_script with input as call({"metadataDelta": {"addedMetadataKeys": ["startup-script"]}})
	not change.startup_script with input as call({"metadataDelta": {"addedMetadataKeys": ["ssh-keys"]}})
}
