# METADATA
# title: Identity provider or trust anchor changed
# description: |
#   An identity provider, its mapping or a certificate trust anchor was added, changed or removed. Whoever
#   controls one can get sessions with no credentials in the account.
# custom:
#   severity: high
#   attack: [T1484.002, T1556]
#   message: "{who} {did} in {where}, which changes who can vouch for a login from outside"
#   group: {by: [principal, account], per: 1h}
#   benign: Setting up federation, or renewing its certificate.
#   next: Compare the metadata, mapping or certificate with your own provider's.
package detections.identity_provider_changed

import data.lib.change
import data.lib.operation

match contains {} if {
	operation.tried("identity_provider_change")
	input.principal.kind != "service"
	not change.cluster_provider
}
