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
