# METADATA
# title: Ransom note uploaded
# description: |
#   An object was stored under a name that ransom notes have. It needs data events in the trail.
# custom:
#   severity: high
#   attack: [T1486, T1485]
#   message: "{who} stored {detail} in {where}, which is named like a ransom note"
#   group: {by: [principal, account, object], per: 1h}
#   benign: A document about ransomware.
#   next: Read the object, see what else the caller deleted or overwrote, and disable its credentials.
package detections.ransom_note_uploaded

import data.lib.operation
import data.lib.storage
import data.lib.value

match contains {"detail": storage.key} if {
	operation.done("object_write")
	input.principal.kind != "service"
	value.matches(`(?i)\.(txt|html?|note)$`, storage.key)
	regex.match(_note, storage.key)
}

_note := concat("", [
	`(?i)(^|/)[^/]{0,40}(ransom|how.?to.?(decrypt|recover.?(your|files|data))|`,
	`(files|data).?(deleted|encrypted|stolen)|(decrypt|recover|restore).?(your|my).?(files|data))[^/]{0,40}$`,
])
