# METADATA
# description: Events for tests to start from.
package lib.sample_test

ann := {"kind": "user", "id": "AIDAANN", "name": "ann", "account": "111111111111", "mfa": "no"}

admin := {"kind": "assumed", "name": "Admin", "role": "Admin", "account": "111111111111", "mfa": "no"}

# METADATA
# description: A successful call by ann in her own account, with the given members laid over it.
event(cloud, service, action, members) := object.union(
	{
		"time": "2026-03-02T09:00:00Z",
		"cloud": cloud,
		"account": "111111111111",
		"service": service,
		"action": action,
		"category": "api",
		"outcome": "success",
		"source": {"address": "198.51.100.7", "ip": "198.51.100.7"},
		"principal": ann,
	},
	members,
)

sso := {"kind": "sso", "name": "bo@example.com", "role": "AWSReservedSSO_Admin_0", "mfa": "delegated"}

pipeline := {"kind": "assumed", "name": "deploy", "role": "deploy", "mfa": "not_applicable"}

instance := {"kind": "workload", "name": "web", "role": "web", "session": "i-0abc", "mfa": "not_applicable"}

# A role that CloudFormation was given, and uses itself.
stack := {"kind": "workload", "role": "stack", "mfa": "not_applicable", "invoked_by": "cloudformation.amazonaws.com"}

function := {"kind": "workload", "role": "resize", "mfa": "not_applicable", "behind": "machine", "holder": "function"}

service := {"kind": "service", "name": "config.amazonaws.com", "mfa": "not_applicable"}

aws(name, action, request) := event("aws", name, action, {"request": request})

huawei(name, action, request) := event("huawei", name, action, {"request": request})

gcp(name, action, request) := event("gcp", name, action, {"request": request})

azure(name, action, request) := event("azure", name, action, {"request": request})

by(principal, call) := object.union(call, {"principal": principal})

on(name, call) := object.union(call, {"object": name})

using(agent, call) := object.union(call, {"source": {"user_agent": agent}})

denied(call) := object.union(call, {"outcome": "failure", "error": {"code": "AccessDenied", "denied": true}})

failed(code, call) := object.union(call, {"outcome": "failure", "error": {"code": code}})

login(outcome) := event("aws", "signin", "ConsoleLogin", {"category": "login", "outcome": outcome})

assume(target) := event("aws", "sts", "AssumeRole", {"category": "assume", "target": target})

allow(members) := {"Statement": [object.union({"Effect": "Allow"}, members)]}
