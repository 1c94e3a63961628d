# METADATA
# description: Says what an event's export has no place for, so that a rule does not take it for missing.
package lib.builtin.export

import data.lib.value

# METADATA
# description: The export cannot say whether the field, or a part of it, has a value. The field is a dotted path.
cannot_say(field) if {
	some lost in input.unavailable
	_overlap($"{lost}.", $"{field}.")
}

_overlap(a, b) if startswith(a, b)

_overlap(a, b) if startswith(b, a)

# METADATA
# description: |
#   The match for a read or a denial that the console may also make. It is only counted if the export
#   cannot say whether the console made it, and the user agent is one of the console's.
unless_console(match) := {"note": "calls that claim to be the console's, in an export that cannot confirm it"} if {
	"console" in input.unavailable
	not input.principal.behind == "machine"
	value.matches(_console_agents, input.source.user_agent)
} else := match

_console_agents := `(?i)^\[?(mozilla/|aws[ -]internal|coral/|[\w .-]*console|signin\.amazonaws\.com)`
