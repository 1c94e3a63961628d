# METADATA
# title: Leaked key quarantined by the provider
# description: AWS attached the policy that it uses when it finds a key in public.
# custom:
#   severity: critical
#   attack: [T1078.004, T1552.001]
#   message: "{who} {did} in {where} to quarantine it, which AWS does when a key has leaked"
#   group: {by: [account, object], per: 24h}
#   clouds: [aws]
#   benign: A drill, or your own responders using the same policy.
#   next: Disable the key, since the policy denies only some actions, and review all that the key did.
package detections.leaked_key_quarantined

import data.lib.grant
import data.lib.operation

match contains {} if {
	operation.done("policy_grant")
	grant.quarantine
}
