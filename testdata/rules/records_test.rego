# METADATA
# description: Made-up CloudTrail records and CTS traces, for tests that run the whole engine.
package records_test

account := "111111111111"

user(name) := {
	"type": "IAMUser", "principalId": $"AIDA{upper(name)}", "arn": $"arn:aws:iam::{account}:user/{name}",
	"accountId": account, "accessKeyId": $"AKIA{upper(name)}", "userName": name,
}

ann := user("ann")

service(name) := {"type": "AWSService", "invokedBy": $"{name}.amazonaws.com"}

session(role, name) := {
	"type": "AssumedRole", "principalId": $"AROA{role}:{name}", "accountId": account, "accessKeyId": $"ASIA{role}{name}",
	"arn": $"arn:aws:sts::{account}:assumed-role/{role}/{name}",
	"sessionContext": {"attributes": {"creationDate": "2026-03-02T09:00:00Z", "mfaAuthenticated": "false"}},
}

instance := object.union(session("web", "i-0abc"), {"sessionContext": {"ec2RoleDelivery": "2.0"}})

# METADATA
# description: A call, where the operation is written as service:Action.
call(identity, operation, request) := {
	"userIdentity": identity, "recipientAccountId": account, "sourceIPAddress": "198.51.100.7",
	"eventSource": $"{split(operation, ":")[0]}.amazonaws.com", "eventName": split(operation, ":")[1],
	"requestParameters": request,
}

assume(identity, role, name) := object.union(
	call(identity, "sts:AssumeRole", {"roleArn": $"arn:aws:iam::{account}:role/{role}", "roleSessionName": name}),
	{"responseElements": {"credentials": {"accessKeyId": session(role, name).accessKeyId}}},
)

login(name, result) := object.union(
	call(user(name), "signin:ConsoleLogin", null),
	{"responseElements": {"ConsoleLogin": result}, "additionalEventData": {"MFAUsed": "No"}},
)

denied(record) := object.union(record, {"errorCode": "AccessDenied"})

from(address, record) := object.union(record, {"sourceIPAddress": address})

cts(kind, name, resource, request) := {
	"service_type": kind, "trace_name": name, "resource_name": resource, "request": json.marshal(request),
	"trace_type": "ConsoleAction", "trace_rating": "normal", "source_ip": "203.0.113.9",
	"user": {"name": "ann", "id": "id-ann", "domain": {"name": "acme", "id": "0a1b2c3d4e5f60718293a4b5c6d7e8f9"}},
}

times(n, record) := [record | some _ in numbers.range(1, n)]

# METADATA
# description: The rule's alerts for records that are the given seconds apart.
spaced(id, seconds, records) := tracewarden.alerts(id, [object.union(record, _stamp(i, seconds)) |
	some i, record in records
])

alerts(id, records) := spaced(id, 1, records)

messages(id, records) := [alert.message | some alert in alerts(id, records)]

_stamp(i, seconds) := {"eventID": $"{i}", "eventTime": time.format(ns), "trace_id": $"{i}", "time": ns / 1000000} if {
	ns := time.parse_rfc3339_ns("2026-03-02T09:00:00Z") + ((i * seconds) * 1000000000)
}
