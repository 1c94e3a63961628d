# METADATA
# description: Sums up the calls that no outsider should be able to make.
package lib.builtin.harm

import data.lib.critical
import data.lib.grant

# METADATA
# description: The call succeeded, and is a critical operation or hands out credentials or administrator rights.
# scope: document
done if critical.performed

done if {
	grant.credential
	input.outcome == "success"
}

done if {
	grant.admin
	input.outcome == "success"
}
