# METADATA
# description: Reads request values whose type the log does not guarantee.
package lib.value

# METADATA
# description: The members of a list, also of one that EC2 wraps in `items`. Any other value is a list of one.
list(x) := x if {
	is_array(x)
} else := x.items if {
	is_array(x.items)
} else := [x]

# METADATA
# description: The strings among those members.
texts(x) := [member | some member in list(x); is_string(member)]

# METADATA
# description: A number, also one that is logged as text.
number(x) := x if {
	is_number(x)
} else := to_number(x) if matches("^(0|[1-9]\\d{0,8})$", x)

# METADATA
# description: The value is a string that matches the pattern.
matches(pattern, x) if {
	is_string(x)
	regex.match(pattern, x)
}

# METADATA
# description: An object, also one that is logged as JSON text, URL-encoded or not.
document(x) := x if {
	is_object(x)
} else := _parsed(urlquery.decode(x)) if {
	matches(`^%([[:xdigit:]]{2}[^%]*%)*[[:xdigit:]]{2}[^%]*$`, x)
} else := _parsed(x)

_parsed(text) := json.unmarshal(text) if {
	is_string(text)
	json.is_valid(text)
}
