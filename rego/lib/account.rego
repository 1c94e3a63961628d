# METADATA
# description: Tells the user's own accounts from foreign ones.
package lib.account

# METADATA
# description: The id is in the configuration's trusted_accounts.
trusted(id) if id in data.config.trusted_accounts

# METADATA
# description: The id is neither trusted, nor the caller's account, nor the one acted on.
foreign(id) if {
	not id == input.account
	not id == input.principal.account
	not trusted(id)
}

# METADATA
# description: The account in an ARN or an OBS principal, or the text itself if it is an account id.
of(text) := id if {
	some [_, id] in regex.find_all_string_submatch_n(`^(?:arn:(?:[^:]*:){3}|domain/)?([0-9a-f]{12,32})(?::|$)`, text, 1)
}
