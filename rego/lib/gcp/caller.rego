# What Cloud Audit Logs say of a caller, for lib.caller.
package lib.builtin.gcp

# The caller is an identity from a workload identity pool.
web_identity if input.principal.type == "workloadIdentityPool"

# Such an identity impersonates the caller.
web_identity if input.origin.type == "workloadIdentityPool"

# The call is signed with a service account's key.
workload_key if input.principal.type == "serviceAccountKey"
