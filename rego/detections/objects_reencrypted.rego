# METADATA
# title: Objects encrypted with an outside key
# description: |
#   Many objects were copied under a key that the caller supplied, or one in an untrusted account. The owner
#   cannot read them without it. It needs data events in the trail.
# custom:
#   severity: high
#   attack: [T1486]
#   message: "{who} copied {count} objects in {where} under {detail}, as ransomware does"
#   group: {by: [principal, account], within: 10m, count: 10}
#   benign: An application that brings its own keys, or a delivery to a partner.
#   next: Disable the caller's credentials, and restore the objects' earlier versions.
package detections.objects_reencrypted

import data.lib.operation
import data.lib.storage

match contains {"detail": storage.outside_key} if {
	operation.done("object_copy")
	input.principal.kind != "service"
}
