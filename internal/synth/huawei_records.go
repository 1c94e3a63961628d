package synth

import "fmt"

const huaweiAddress = "203.0.113.9"

// HuaweiUser is a Huawei Cloud IAM user, in the short form.
func HuaweiUser(account, name string) Caller {
	return Caller{
		Account: account,
		Address: huaweiAddress,
		Identity: Object{
			"name":   name,
			"id":     "id-" + name + "-" + account[:4],
			"domain": Object{"name": "acme", "id": account},
		},
	}
}

// Agency is a console session of a Huawei Cloud agency, taken on by the account or user with the id by.
func (l *Log) Agency(by, account, agency string) Caller {
	return Caller{
		Account: account,
		Address: huaweiAddress,
		Identity: Object{
			"type":          "AssumedAgency",
			"name":          "acme/" + agency,
			"account_id":    account,
			"domain":        Object{"name": "acme", "id": account},
			"principal_id":  "id-" + agency + ":null",
			"principal_urn": "sts::" + account + ":assumed-agency:" + agency + "/null",
			"session_context": Object{
				"attributes": Object{"created_at": fmt.Sprint(l.Now.UnixMilli()), "mfa_authenticated": "false"},
				"assumed_by": Object{"principal_id": by},
			},
		},
	}
}

// Trace logs a CTS console trace. Members of more replace the trace's own.
func (l *Log) Trace(c Caller, service, name, resource string, more ...Object) {
	record := Object{
		"trace_id":      l.uuid(),
		"time":          l.Now.UnixMilli(),
		"record_time":   l.Now.UnixMilli(),
		"service_type":  service,
		"resource_type": "user",
		"resource_name": resource,
		"trace_name":    name,
		"trace_rating":  "normal",
		"trace_type":    "ConsoleAction",
		"code":          "200",
		"source_ip":     c.Address,
		"user":          c.Identity,
		"domain_id":     c.Account,
	}
	l.add(l.Now, record, more...)
}

// HuaweiLogin logs a console login with login protection "on" or "off".
func (l *Log) HuaweiLogin(c Caller, protection string) {
	message := `{"login":{"login_protect":{"status":"` + protection + `"}}}`
	l.Trace(c, "IAM", "login", fmt.Sprint(c.Identity["name"]), Object{"message": message})
}
