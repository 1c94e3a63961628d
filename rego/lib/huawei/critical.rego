# The harmless uses of Huawei Cloud's broad critical operations, for lib.critical. The argument is the action in lower
# case. CTS often logs no request. A call then counts as critical, unless most of its uses are harmless.
package lib.builtin.huawei

# A user changes their own password, which takes the old one.
own_password_change if {
	input.cloud == "huawei"
	input.action == "changePassword"
}

# CTS turns a tracker on.
harmless("updatetracker") if input.request.status == "enabled"

# CTS changes a tracker's other settings.
harmless("updatetracker") if {
	input.request.tracker_name
	not input.request.status
}

# IAM neither disables the user nor changes a means of logging in.
harmless("updateuser") if {
	is_object(input.request.user)
	object.get(input.request.user, "enabled", true) != false
	not _sets(input.request.user, {"password", "email", "phone"})
}

# IAM's version 5 does not disable the user.
harmless("updateuserv5") if not _disables_user

# IAM turns login protection on.
harmless("modifyloginprotect") if true in _login_protection

# IAM changes a security setting other than the protection of operations and keys.
harmless("modifysecuritypolicy") if not _weakens_protection

# IAM changes an access key without disabling it.
harmless(action) if {
	action in {"updatecredential", "changecredentialstatus"}
	is_object(input.request.credential)
	object.get(input.request.credential, "status", "") != "inactive"
}

# IAM's version 5 turns an access key on.
harmless("updateaccesskeyv5") if input.request.status == "active"

# IAM's version 5 changes a login profile, but not its password.
harmless("updateloginprofilev5") if not input.request.password

# DNS turns a record set on.
harmless("updaterecordsetstatus") if input.request.status == "ENABLE"

# RDS binds a public address. It is unbinding one that is critical.
harmless("setorresetpublicip") if publishes_database

# CBR does not accept the shared backup.
harmless("updatebackupmember") if input.request.status in {"pending", "rejected"}

# ELB leaves the load balancer its addresses.
harmless("updateloadbalancer") if not _unbinds_address

_sets(body, names) if {
	some name, given in body
	name in names
	not given in {"", null}
}

_disables_user if input.request.enabled == false

# modifySecurityPolicy turns operation protection off.
_weakens_protection if input.request.protect_policy.operation_protection == false

# modifySecurityPolicy says whether users may manage their own access keys.
_weakens_protection if is_boolean(input.request.protect_policy.allow_user.manage_accesskey)

# updateLoadbalancer unbinds the private IPv4 address.
_unbinds_address if input.request.loadbalancer.vip_subnet_cidr_id == null

# updateLoadbalancer unbinds the IPv6 address.
_unbinds_address if input.request.loadbalancer.ipv6_vip_virsubnet_id == null
