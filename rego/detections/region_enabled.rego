# METADATA
# title: Region enabled
# description: A region that is off by default was enabled. Monitoring often does not reach a new region.
# custom:
#   severity: medium
#   attack: [T1535]
#   message: "{who} {did} in {where}, and resources could run there unwatched"
#   group: {by: [principal, account], per: 1h}
#   benign: A planned expansion.
#   next: Look for new resources there, and extend logging and detection to it.
package detections.region_enabled

import data.lib.operation

match contains {} if {
	operation.tried("region_opt_in")
	input.principal.kind != "service"
}
