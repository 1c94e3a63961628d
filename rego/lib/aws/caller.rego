# What CloudTrail says of a caller, and its names for the steps of a login.
package lib.builtin.aws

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

# The service that logs console logins and switches of role.
sign_in_service := "signin"

# The action with which the login page asks whether a second factor is needed. It comes before the password.
mfa_check := "CheckMfa"

# The action that Identity Center logs for each factor that passes.
factor_check := "CredentialVerification"
