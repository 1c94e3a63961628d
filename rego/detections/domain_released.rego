# METADATA
# title: Domain unlocked or transferred
# description: A registered domain lost its transfer lock, or was handed to another account.
# custom:
#   severity: high
#   attack: [T1584.001]
#   message: "{who} {did} in {where}, a step towards moving the domain out of the account"
#   group: {by: [principal, account], per: 1h}
#   benign: A planned move to another registrar or account.
#   next: Cancel the transfer and lock the domain, unless its owner asked for this.
package detections.domain_released

import data.lib.operation

match contains {} if operation.tried("domain_release")
