# Whom Huawei Cloud's requests give access to without a policy document, for lib.sharing.
# Images and backups are shared with projects, whose ids then stand for accounts.
package lib.builtin.huawei

import data.lib.builtin.text
import data.lib.value

# IMS's addMember shares an image.
grantees contains input.request.projects

# CBR's createBackupMember shares a backup.
grantees contains input.request.members

# IAM's createAgency or updateAgency trusts an account, and not one of the cloud's own services.
grantees contains _trusted_domain if not _service_agency

_service_agency if value.matches(`^op_svc_`, input.request.agency.trust_domain_name)

_trusted_domain := input.request.agency.trust_domain_id if {
	text.present(input.request.agency.trust_domain_id)
} else := input.request.agency.trust_domain_name
