# What Cloud Audit Logs say of a caller, for lib.caller.
package lib.builtin.gcp

import data.lib.value

# The caller is an identity from a workload identity pool.
web_identity if input.principal.type == "workloadIdentityPool"

# Such an identity impersonates the caller.
web_identity if input.origin.type == "workloadIdentityPool"

# The call is signed with a service account's key.
workload_key if input.principal.type == "serviceAccountKey"

# The user agent is that of gcloud, which has found no metadata server.
outside_google if value.matches(`gcloud/.* environment/None`, input.source.user_agent)
