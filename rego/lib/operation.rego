# METADATA
# description: Looks the event's operation up in the tables under data.operations.
package lib.operation

# METADATA
# description: |
#   The operation is in the table. Only AWS spells its names one way, so the
#   other clouds' match in any case. Routing knows this function by name, so it
#   must hold for no other operation.
# scope: document
listed(table) if input.action in data.operations[table][input.cloud][input.service]

# The name is in the table in another case.
listed(table) if {
	input.cloud != "aws"
	action := lower(input.action)
	some name in data.operations[table][input.cloud][input.service]
	lower(name) == action
}

# METADATA
# description: The operation is in the table, and it succeeded.
done(table) if {
	listed(table)
	input.outcome == "success"
}

# METADATA
# description: The operation is in the table, and it succeeded or was denied.
# scope: document
tried(table) if done(table)

tried(table) if {
	listed(table)
	input.error.denied
}

# METADATA
# description: |
#   The operation was tried, or has begun. It is for rules that read the request,
#   which a long operation logs only in its first record.
# scope: document
asked(table) if done(table)

asked(table) if {
	input.error.denied
	listed(table)
}

# This is the first record of a long operation.
asked(table) if {
	input.outcome == "unknown"
	listed(table)
}
