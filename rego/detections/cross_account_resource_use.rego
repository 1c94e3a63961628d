# METADATA
# title: Another account's resource used directly
# description: |
#   A caller used a bucket, key or other resource of another account without taking on a role there, and the two
#   accounts are not both in trusted_accounts. On Google Cloud and Azure, cross_account_use reports this.
# custom:
#   severity: medium
#   attack: [T1199, T1530]
#   message: "{who} {did} in {where} straight from another account, and the two are not both trusted"
#   group: {by: [principal.account, account], per: 24h}
#   clouds: [aws, huawei]
#   benign: Your own other accounts, and partners that you share data with.
#   next: If you know both accounts, add them to trusted_accounts. If not, correct the resource's policy.
package detections.cross_account_resource_use

import data.lib.builtin.aws
import data.lib.builtin.trust

# Taking on a role, also through the console, is for cross_account_use.
match contains {} if {
	input.cross_account
	input.category == "api"
	input.outcome == "success"
	input.service != aws.sign_in_service
	not input.principal.invoked_by
	not _both_trusted
	not aws.delivery
}

# It has a name of its own so that "not" also holds where the log lacks one of the accounts.
_both_trusted if trust.mutual(input.account, input.principal.account)
