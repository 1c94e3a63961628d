# METADATA
# description: Reads login attempts.
package lib.login

import data.lib.builtin.aws

# METADATA
# description: The event is a failed login.
failed if {
	input.category == "login"
	input.outcome == "failure"
}

# METADATA
# description: |
#   Who tried to log in. A failure often has no id, so the name comes first,
#   except under single sign-on, where the id is the stable part.
user := input.principal.id if {
	input.principal.kind == "sso"
} else := lower(input.principal.name) if {
	input.principal.name
} else := input.principal.id

# METADATA
# description: The user, or the source address where the log hides the user.
subject := $"user {user}" if {
	user
} else := $"address {input.source.address}"

# METADATA
# description: The event is a completed login. One factor that passes is not one.
succeeded if {
	input.category == "login"
	input.outcome == "success"
	input.action != aws.factor_check
}
