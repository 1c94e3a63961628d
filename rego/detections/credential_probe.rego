# METADATA
# title: Credentials checked with an attack tool
# description: |
#   A secret scanner or an attack tool asked whom a key belongs to. Every SDK asks the same, so only the user
#   agent tells, and a careful attacker changes it.
# custom:
#   severity: medium
#   attack: [T1087.004, T1078.004]
#   message: |
#     {who} had their credentials in {where} checked from {address} with {detail}, so someone may have found them
#   group: {by: [principal], per: 24h}
#   benign: Your own secret scanning, or a penetration test.
#   next: "If a scanner found the key, it is written down somewhere: replace it."
package detections.credential_probe

import data.lib.operation

match contains {"detail": tool} if {
	operation.listed("identity_check")
	some tool in regex.find_n(`(?i)\b(trufflehog|gitleaks|kingfisher|pacu|cloudfox|kali)`, input.source.user_agent, 1)
}
