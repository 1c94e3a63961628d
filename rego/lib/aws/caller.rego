# What CloudTrail says of a caller, and its names for the steps of a login.
package lib.builtin.aws

import data.lib.value

# A web identity is behind the call. This is AssumeRoleWithWebIdentity itself.
web_identity if input.principal.type == "WebIdentityUser"

# The session's chain began with that call.
web_identity if input.origin.type == "WebIdentityUser"

# The session names the OpenID Connect provider that it came from.
web_identity if _oidc_provider(input.principal.provider)

# The session's chain began with such a session.
web_identity if _oidc_provider(input.origin.provider)

_oidc_provider(arn) if contains(arn, ":oidc-provider/")

# EC2 names an instance's session after the instance. This is a constant and not a test of the session, since a
# test would be evaluated anew for each session, which slows scans.
instance_session_pattern := `^i-[[:alnum:]]+$`

# The session is one that AssumeRoot handed out. Root itself has no role.
root_session if {
	input.principal.type == "Root"
	input.principal.role == "root"
}

# The user agent is the one with which Lambda writes a function's log.
function_runtime if value.matches(`^awslambda-worker`, input.source.user_agent)

# The user agent names a system that is not Lambda's.
outside_runtime if {
	input.cloud == "aws"
	_other_system
	not value.matches(`^\[?Mozilla/`, input.source.user_agent) # A browser sends what a function signed for it.
	not input.principal.invoked_by
	not input.credential.handed_on
}

# This holds also if the thief has copied the function's whole environment.
_other_system if value.matches(`(?i) (os/)?(darwin|mac_?os|windows|win32)|exec-env/CloudShell`, input.source.user_agent)

# Lambda's kernel is Amazon's, and its managed runtimes name themselves.
_other_system if {
	value.matches(`(?i) (os/)?linux[/#]\d|aws-cli/.*linux`, input.source.user_agent)
	not value.matches(`exec-env/|amzn`, input.source.user_agent)
}

# The service that logs console logins and switches of role.
sign_in_service := "signin"

# The action with which the login page asks whether a second factor is needed. It comes before the password.
mfa_check := "CheckMfa"

# The action that Identity Center logs for each factor that passes.
factor_check := "CredentialVerification"
