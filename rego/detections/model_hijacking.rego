# METADATA
# title: Hosted model used from a bare key
# description: |
#   A person or key with no second factor invoked a hosted model, or asked for access to one. Stolen keys are
#   resold for this. Failed calls count, since they are how a key is tested.
# custom:
#   severity: low
#   attack: [T1496.004]
#   message: |
#     {who} {did} in {where} from {address} with credentials that carried no second factor, as in the resale of
#     model access
#   group: {by: [origin, account], per: 24h}
#   benign: An application that runs on a long-term key.
#   next: Check the address and the bill. Give a real application a role, or an exception.
package detections.model_hijacking

import data.lib.builtin.who
import data.lib.operation

match contains {} if {
	operation.listed("model_use")
	who.person_without_mfa
	not input.principal.invoked_by
}
