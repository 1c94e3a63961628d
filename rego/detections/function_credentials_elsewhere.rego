# METADATA
# title: Function's credentials used from someone's computer
# description: |
#   A function's key was used by a client that names another system than the function's runtime.
#   An ordinary function calls from several addresses, so only the user agent tells, and a careful thief changes it.
#   On Google Cloud it is gcloud outside Google with a function's or an instance's token, and the alert is medium.
# custom:
#   severity: high
#   attack: [T1528, T1550.001]
#   message: "{who} {did} in {where} from {address}, with {detail}, so they may have been stolen"
#   group: {by: [], within: 12h, sequence: [{function: 1}, {elsewhere: 1}]}
#   clouds: [aws, gcp]
#   benign: A developer who copied a function's credentials to debug it.
#   next: Revoke the role's sessions, and find how the function gives away its environment.
package detections.function_credentials_elsewhere

import data.lib.builtin.aws
import data.lib.builtin.gcp

# Where the logs show that the credentials are a function's, the one call is both steps.
match contains {"key": _key, "step": step, "detail": _aws_words} if {
	input.principal.kind == "workload"
	input.principal.holder == "function"
	aws.outside_runtime
	some step in ["function", "elsewhere"]
}

# Without the grant, only the call with which Lambda opens the function's log shows it.
match contains {"key": _key, "step": "function"} if {
	input.principal.kind == "assumed"
	not input.origin.kind
	aws.function_runtime
}

match contains {"key": _key, "step": "elsewhere", "detail": _aws_words} if {
	input.principal.kind == "assumed"
	not input.origin.kind
	aws.outside_runtime
}

match contains {"key": input.principal.name, "step": step, "detail": _gcp_words, "severity": "medium"} if {
	input.principal.kind == "workload"
	input.principal.holder in {"function", "instance"}
	gcp.outside_google
	some step in ["function", "elsewhere"]
}

_key := [input.principal.urn, input.principal.access_key_id]

_aws_words := "a function's credentials and a client that is not the function's"

_gcp_words := "a machine's credentials and gcloud outside Google Cloud"
