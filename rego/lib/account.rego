# METADATA
# description: Tells the user's own accounts from foreign ones.
package lib.account

# METADATA
# description: The id is in the configuration's trusted_accounts.
trusted(id) if id in data.config.trusted_accounts
