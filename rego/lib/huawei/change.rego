# What Huawei Cloud's requests do to a setting, for lib.change.
# OBS's versioning and logging requests are shaped like S3's, so aws/change.rego reads them.
package lib.builtin.huawei

import data.lib.value

# CTS's updateTracker or updateNotificationStatus disables the tracker or the notification.
switches_off if value.matches(`^(?i)disabled$`, input.request.status)

# IAM's modifyLoginProtect turns login protection off.
switches_off if false in _login_protection

# VPC's updateFlowLog pauses a flow log.
switches_off if input.request.flow_log.admin_state == false

# modifyLoginProtect has the switch in the object that the API takes.
_login_protection contains input.request.login_protect.enabled

# modifyLoginProtect has it at the top of the request.
_login_protection contains input.request.enabled

# CTS's updateTracker stops the digests that show whether a trace file was changed.
audit_losses contains "file validation" if input.request.is_support_validate == false

# updateTracker stops sending traces to LTS.
audit_losses contains "its copy in the log service" if input.request.is_lts_enabled == false

# RDS's setOrResetPublicIP binds an address.
publishes_database if input.request.is_bind == true

# ECS's setMetadata or updateMetadata sets the user data.
startup_script if input.request.metadata.user_data
