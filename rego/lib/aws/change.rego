# What AWS's requests do to a setting, for lib.change.
package lib.builtin.aws

import data.lib.builtin.export
import data.lib.value

# Macie's UpdateMacieSession pauses the service.
switches_off if value.matches(`^(?i)paused$`, input.request.status)

# GuardDuty's UpdateDetector suspends the detector.
switches_off if input.request.enable == false

# S3's PutBucketVersioning suspends versioning. Huawei Cloud's setBucketVersioning has the same shape.
switches_off if input.request.VersioningConfiguration.Status == "Suspended"

# S3's PutBucketLogging names no place for the log. Huawei Cloud's setBucketLogging has the same shape.
switches_off if {
	input.request.BucketLoggingStatus
	not input.request.BucketLoggingStatus.LoggingEnabled
}

# S3's PutAccountPublicAccessBlock lifts one of its blocks.
switches_off if false in input.request.PublicAccessBlockConfiguration

# CloudTrail's PutEventSelectors has only basic selectors that leave management events out.
audit_losses contains "some or all management events" if {
	selectors := value.list(input.request.eventSelectors)
	every selector in selectors {
		_partial(selector)
	}
}

# PutEventSelectors has no advanced selector that takes all management events.
audit_losses contains "some or all management events" if {
	not export.cannot_say("request.advancedEventSelectors")
	selectors := value.list(input.request.advancedEventSelectors)
	every selector in selectors {
		not _all_management(selector)
	}
}

# UpdateTrail narrows what the trail covers.
audit_losses contains loss if some loss in _scope_losses

# UpdateTrail stops the digests that show whether a log file was changed.
audit_losses contains "file validation" if input.request.enableLogFileValidation == false

# UpdateTrail keeps the trail to its home region.
_scope_losses contains "other regions" if input.request.isMultiRegionTrail == false

# UpdateTrail leaves out the services that have no region, such as IAM.
_scope_losses contains "global services" if input.request.includeGlobalServiceEvents == false

# UpdateTrail keeps an organization's trail to one account.
_scope_losses contains "member accounts" if input.request.isOrganizationTrail == false

# A basic selector takes no management events.
_partial(selector) if selector.includeManagementEvents == false

# A basic selector takes no writes.
_partial(selector) if selector.readWriteType == "ReadOnly"

_all_management(selector) if {
	fields := value.list(selector.fieldSelectors)
	{"field": "eventCategory", "equals": ["Management"]} in fields
	not {"field": "readOnly", "equals": ["true"]} in fields
}

# S3's PutBucketLifecycle expires every object, or those under the prefix of CloudTrail's or Huawei Cloud's audit log.
expiry_days contains value.number(rule.Expiration.Days) if {
	not export.cannot_say("request.LifecycleConfiguration.Rule.Filter")
	some rule in value.list(input.request.LifecycleConfiguration.Rule)
	rule.Status == "Enabled"
	not rule.Filter.Tag
	not rule.Filter.And
	prefix := object.get(rule, ["Filter", "Prefix"], object.get(rule, "Prefix", ""))
	value.matches(`^[*/]?$|AWSLogs|CloudTraces`, prefix)
}

# RDS or Redshift modifies or restores a database with a public address.
publishes_database if input.request.publiclyAccessible == true

# RDS or Redshift modifies a database's master password.
sets_master_password if input.request.masterUserPassword

# EC2's ModifyInstanceAttribute carries the user data.
startup_script if input.request.userData

# ModifyInstanceAttribute names the user data as the attribute to set.
startup_script if user_data_attribute

# SageMaker's UpdateNotebookInstance attaches a lifecycle configuration.
startup_script if input.request.lifecycleConfigName

# SageMaker's UpdateNotebookInstanceLifecycleConfig rewrites one.
startup_script if input.request.onStart

# Lambda's UpdateFunctionConfiguration lists layers.
layers if value.texts(input.request.layers) != []

# GuardDuty's CreateFilter or UpdateFilter archives what the filter matches.
hides_findings if input.request.action == "ARCHIVE"

# IAM's CreateOpenIDConnectProvider names the issuer of an EKS cluster.
cluster_provider if value.matches(`^https://oidc\.eks\.[a-z0-9-]+\.amazonaws\.com/`, input.request.url)
