# METADATA
# title: Passwords or user data of many instances read
# description: |
#   Someone asked for the administrator password or the user data, which often holds secrets, of many instances.
#   Failed calls count.
# custom:
#   severity: medium
#   attack: [T1552.005, T1555]
#   message: |
#     {who} asked for the password or user data of {distinct} instances in {where}, which may be a search for
#     credentials
#   group: {by: [principal], within: 10m, distinct: 5}
#   benign: An inventory or compliance scanner.
#   next: See which calls succeeded, and replace the secrets that they returned.
package detections.instance_secrets_harvested

import data.lib.builtin.who
import data.lib.compute

match contains _read if {
	compute.reads_secret
	input.principal.kind != "service"
	not input.principal.invoked_by
}

_read := who.unless_tool({"distinct": compute.instance}) if {
	input.outcome == "success"
} else := {"distinct": compute.instance}
