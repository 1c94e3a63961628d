# METADATA
# description: Reads requests for temporary credentials.
package lib.session

import data.lib.builtin.aws

# METADATA
# description: The lifetime that is asked for.
seconds := aws.session_seconds
