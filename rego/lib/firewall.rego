# METADATA
# description: Reads the address ranges and ports that every cloud's firewall rules write alike.
package lib.builtin.firewall

import data.lib.value

# METADATA
# description: The range is the whole internet. Two /1 ranges are that too, so a few bits of prefix change nothing.
everywhere(range) if value.matches(`/[0-4]$`, range)

# METADATA
# description: The first and last port of a text such as "22" or "20-25".
span(text) := [ends[0], ends[count(ends) - 1]] if ends := split(text, "-")

# METADATA
# description: The spans of one such text or of a list of them, where "*" is every port.
spans(ports) := [span(replace(text, "*", "0-65535")) | some text in value.texts(ports)]
