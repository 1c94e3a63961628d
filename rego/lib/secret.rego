# METADATA
# description: Says which secrets a call reads.
package lib.secret

import data.lib.builtin.aws
import data.lib.builtin.azure
import data.lib.builtin.gcp

# METADATA
# description: The names of the secrets, and of the parameters that are decrypted.
# scope: document
names contains name if some name in aws.secrets

names contains name if some name in gcp.secrets

names contains name if some name in azure.secrets

# METADATA
# description: The call asks for whatever secrets match, and names none.
sweep if aws.sweeps_secrets
