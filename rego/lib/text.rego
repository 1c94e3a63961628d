# METADATA
# description: |
#   Reads texts in requests. It stands apart from lib.value because a rules
#   folder may replace that package with one that lacks this function.
package lib.builtin.text

import data.lib.value

# METADATA
# description: The value is a string with something in it besides line feeds.
present(x) if value.matches(`.`, x)
