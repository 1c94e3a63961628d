# METADATA
# description: |
#   Says whether an event is a critical operation. Some names in the table also
#   cover harmless calls; for those the request decides.
package lib.critical

import data.lib.operation

# METADATA
# description: A critical operation that succeeded.
performed if {
	operation.done("critical")
	not _harmless(lower(input.action))
}

# Huawei Cloud often logs no request. A call then counts, unless most of its uses are harmless.
_harmless("updatetracker") if input.request.status == "enabled"

_harmless("updatetracker") if {
	input.request.tracker_name
	not input.request.status
}

_harmless("updateuser") if {
	is_object(input.request.user)
	object.get(input.request.user, "enabled", true) != false
	not _sets(input.request.user, {"password", "email", "phone"})
}

_harmless("updateuserv5") if not _disables_user

_harmless("modifyloginprotect") if input.request.login_protect.enabled == true

_harmless("modifyloginprotect") if input.request.enabled == true

_harmless("modifysecuritypolicy") if not _weakens_protection

_harmless(name) if {
	name in {"updatecredential", "changecredentialstatus"}
	is_object(input.request.credential)
	object.get(input.request.credential, "status", "") != "inactive"
}

_harmless("updateaccesskeyv5") if input.request.status == "active"

_harmless("updateloginprofilev5") if not input.request.password

_harmless("updaterecordsetstatus") if input.request.status == "ENABLE"

_harmless("setorresetpublicip") if input.request.is_bind == true

_harmless("updatebackupmember") if input.request.status in {"pending", "rejected"}

_harmless("updateloadbalancer") if not _unbinds_address

_harmless("updateaccesskey") if input.request.status == "Active"

_harmless("updatetrail") if not _narrows_trail

_harmless("changeresourcerecordsets") if {
	every change in input.request.changeBatch.changes {
		change.action == "CREATE"
	}
}

_harmless(name) if {
	name in {"modifydbinstance", "modifydbcluster", "modifycluster", "modifycachecluster", "modifyreplicationgroup"}
	not _changes_database
}

_sets(body, names) if {
	some name, value in body
	name in names
	not value in {"", null}
}

_disables_user if input.request.enabled == false

_weakens_protection if input.request.protect_policy.operation_protection == false

_weakens_protection if is_boolean(input.request.protect_policy.allow_user.manage_accesskey)

_unbinds_address if input.request.loadbalancer.vip_subnet_cidr_id == null

_unbinds_address if input.request.loadbalancer.ipv6_vip_virsubnet_id == null

_narrows_trail if input.request.isMultiRegionTrail == false

_narrows_trail if input.request.includeGlobalServiceEvents == false

_narrows_trail if input.request.isOrganizationTrail == false

_changes_database if input.request.masterUserPassword

_changes_database if input.request.rotateMasterUserPassword

_changes_database if input.request.authToken

_changes_database if input.request.authTokenUpdateStrategy

_changes_database if input.request.dBPortNumber

_changes_database if input.request.port

_changes_database if input.request.newDBInstanceIdentifier

_changes_database if input.request.newDBClusterIdentifier

_changes_database if input.request.nodeType

_changes_database if input.request.numberOfNodes
