# METADATA
# description: Reads requests for temporary credentials.
package lib.session

import data.lib.value

# METADATA
# description: The lifetime that is asked for.
seconds := value.number(input.request.durationSeconds)
