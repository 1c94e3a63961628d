# What Google Cloud's requests do to a setting, for lib.change.
package lib.builtin.gcp

import data.lib.value

# Logging's UpdateSink disables the sink.
switches_off if {
	input.cloud == "gcp"
	input.request.sink.disabled == true
}

# compute.subnetworks.patch turns flow logs off.
switches_off if {
	input.cloud == "gcp"
	input.request.logConfig.enable == false
}

# Resource Manager's SetIamPolicy changes the audit configuration so that less is logged.
audit_losses contains "some data access events" if {
	input.cloud == "gcp"
	some delta in input.request.policyDelta.auditConfigDeltas
	_logs_less(delta)
}

# A kind of log is removed. Removing an exemption logs more.
_logs_less(delta) if {
	delta.action == "REMOVE"
	not delta.exemptedMember
}

# A member is exempted from a kind of log.
_logs_less(delta) if {
	delta.action == "ADD"
	delta.exemptedMember
}

# compute.instances.setMetadata or compute.projects.setCommonInstanceMetadata sets a key that holds a script.
startup_script if {
	input.cloud == "gcp"
	some change in ["addedMetadataKeys", "modifiedMetadataKeys"]
	some key in input.request.metadataDelta[change]
	value.matches(`startup-script|^user-data$`, key)
}
