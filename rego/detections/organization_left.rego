# METADATA
# title: Account leaves its organization
# description: |
#   An account left or was removed from its organization, or was closed. The organization's policies and trail
#   then no longer apply. Any attempt alerts.
# custom:
#   severity: high
#   attack: [T1666]
#   message: "{who} {did} in {where}, a way out from under the organization's policies and logging"
#   group: {by: [principal, account], per: 1h}
#   benign: An account that is sold or retired.
#   next: Confirm it with the organization's owner. If it was not planned, disable the caller's credentials.
package detections.organization_left

import data.lib.operation

match contains {} if operation.listed("organization_exit")
