# METADATA
# description: Says what a request does to a setting. Each answer is meant for the operations of one kind of table.
package lib.change

import data.lib.value

# METADATA
# description: The request turns its feature off. It is meant for the tables whose names end in _switch.
# scope: document
switches_off if value.matches(`^(?i)(disabled|paused)$`, input.request.status)

switches_off if input.request.enable == false

switches_off if input.request.enabled == false

switches_off if input.request.login_protect.enabled == false

switches_off if input.request.flow_log.admin_state == false

switches_off if input.request.VersioningConfiguration.Status == "Suspended"

switches_off if {
	input.request.BucketLoggingStatus
	not input.request.BucketLoggingStatus.LoggingEnabled
}

switches_off if false in input.request.PublicAccessBlockConfiguration

switches_off if {
	input.cloud == "gcp"
	input.request.sink.disabled == true
}

switches_off if {
	input.cloud == "gcp"
	input.request.logConfig.enable == false
}

switches_off if {
	input.cloud == "azure"
	value.matches(`^(?i)free$`, input.request.properties.pricingtier)
}

# METADATA
# description: The setting is that of one Azure resource, not of a subscription or a tenant.
one_resource if {
	input.cloud == "azure"
	value.matches(`(?i)/resourcegroups/`, input.resources[0].id)
}

# METADATA
# description: What the audit log loses through the request.
# scope: document
audit_losses contains "some or all management events" if {
	selectors := value.list(input.request.eventSelectors)
	every selector in selectors {
		_partial(selector)
	}
}

audit_losses contains "some or all management events" if {
	selectors := value.list(input.request.advancedEventSelectors)
	every selector in selectors {
		not _all_management(selector)
	}
}

audit_losses contains "other regions" if input.request.isMultiRegionTrail == false

audit_losses contains "global services" if input.request.includeGlobalServiceEvents == false

audit_losses contains "member accounts" if input.request.isOrganizationTrail == false

audit_losses contains "file validation" if input.request.enableLogFileValidation == false

audit_losses contains "file validation" if input.request.is_support_validate == false

audit_losses contains "its copy in the log service" if input.request.is_lts_enabled == false

audit_losses contains "some data access events" if {
	input.cloud == "gcp"
	some delta in input.request.policyDelta.auditConfigDeltas
	_logs_less(delta)
}

_logs_less(delta) if {
	delta.action == "REMOVE"
	not delta.exemptedMember
}

_logs_less(delta) if {
	delta.action == "ADD"
	delta.exemptedMember
}

_partial(selector) if selector.includeManagementEvents == false

_partial(selector) if selector.readWriteType == "ReadOnly"

_all_management(selector) if {
	fields := value.list(selector.fieldSelectors)
	{"field": "eventCategory", "equals": ["Management"]} in fields
	not {"field": "readOnly", "equals": ["true"]} in fields
}

# METADATA
# description: The days after which the request expires all of a bucket's objects, or its audit logs.
expiry_days contains value.number(rule.Expiration.Days) if {
	some rule in value.list(input.request.LifecycleConfiguration.Rule)
	rule.Status == "Enabled"
	not rule.Filter.Tag
	not rule.Filter.And
	value.matches(`^[*/]?$|AWSLogs|CloudTraces`, object.get(rule, ["Filter", "Prefix"], object.get(rule, "Prefix", "")))
}

# METADATA
# description: What the request does that opens a database to someone new.
# scope: document
database_openings contains "give it a public address" if input.request.publiclyAccessible == true

database_openings contains "give it a public address" if input.request.is_bind == true

database_openings contains "set a new master password" if input.request.masterUserPassword

# METADATA
# description: The request sets the script that a machine runs when it starts.
# scope: document
startup_script if input.request.userData

startup_script if input.request.attribute == "userData"

startup_script if input.request.lifecycleConfigName

startup_script if input.request.onStart

startup_script if input.request.metadata.user_data

startup_script if {
	input.cloud == "gcp"
	some change in ["addedMetadataKeys", "modifiedMetadataKeys"]
	some key in input.request.metadataDelta[change]
	value.matches(`startup-script|^user-data$`, key)
}

# METADATA
# description: The request adds a layer to a function.
layers if value.texts(input.request.layers) != []

# METADATA
# description: The request makes a filter that archives findings.
hides_findings if input.request.action == "ARCHIVE"

# METADATA
# description: The identity provider is a managed Kubernetes cluster's own, which every new cluster needs.
cluster_provider if value.matches(`^https://oidc\.eks\.[a-z0-9-]+\.amazonaws\.com/`, input.request.url)
