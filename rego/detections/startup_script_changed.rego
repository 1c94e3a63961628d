# METADATA
# title: Start-up script of a machine changed
# description: |
#   Someone changed the user data of an instance or the lifecycle script of a notebook. It runs with full
#   rights at the next start.
# custom:
#   severity: medium
#   attack: [T1059.009, T1037]
#   message: "{who} {did} in {where} to set a script that runs as root when the machine starts"
#   group: {by: [principal, account], per: 1h}
#   benign: Repairing a machine that cannot be reached.
#   next: Read the script, and see whether the machine has restarted since.
package detections.startup_script_changed

import data.lib.builtin.who
import data.lib.change
import data.lib.operation

match contains who.weighed({}) if {
	operation.asked("instance_update")
	change.startup_script
	input.principal.kind != "service"
}
