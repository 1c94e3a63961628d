# AWS's requests for temporary credentials, for lib.session.
package lib.builtin.aws

import data.lib.value

# The lifetime that STS's GetSessionToken and its like ask for.
session_seconds := value.number(input.request.durationSeconds)
