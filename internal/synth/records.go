// Package synth writes made-up audit logs, for tests and benchmarks.
package synth

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"time"
)

// Object is a JSON object.
type Object = map[string]any

// Token is the session token in every grant. It must never show in any output.
const Token = "SYNTHETIC-SESSION-TOKEN"

// A Log collects records. The same seed and calls give the same bytes.
type Log struct {
	Records [][]byte
	// Times has the time of each record.
	Times []time.Time
	// Now is the time of the next record.
	Now  time.Time
	Rand *rand.Rand
}

// NewLog starts a log on the morning of 2 March 2026.
func NewLog(seed uint64) *Log {
	return &Log{Now: time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC), Rand: rand.New(rand.NewPCG(seed, 0))}
}

// A Caller is a CloudTrail userIdentity or a CTS user, and where it calls from.
type Caller struct {
	Account, Address string
	Identity         Object
}

func (l *Log) uuid() string {
	a, b := l.Rand.Uint64(), l.Rand.Uint64()
	return fmt.Sprintf("%08x-%04x-4%03x-8%03x-%012x", a>>32, a>>16&0xffff, a&0xfff, b>>52, b&(1<<48-1))
}

func (l *Log) add(record Object, more []Object) {
	for _, extra := range more {
		maps.Copy(record, extra)
	}
	text, err := json.Marshal(record)
	if err != nil {
		panic(err) // Callers give only strings, numbers and objects.
	}
	l.Records, l.Times = append(l.Records, text), append(l.Times, l.Now)
}

// Lines returns records as JSON lines.
func Lines(records [][]byte) []byte {
	var out []byte
	for _, r := range records {
		out = append(append(out, r...), '\n')
	}
	return out
}

// User is an IAM user with a long-term key.
func User(account, name string) Caller {
	id := strings.ToUpper(name) + account[:4]
	return Caller{account, "198.51.100.7", Object{
		"type": "IAMUser", "principalId": "AIDA" + id, "arn": "arn:aws:iam::" + account + ":user/" + name,
		"accountId": account, "accessKeyId": "AKIA" + id, "userName": name,
	}}
}

// Service is an AWS service, such as "lambda", acting in an account.
func Service(account, name string) Caller {
	return Caller{account, name + ".amazonaws.com", Object{"type": "AWSService", "invokedBy": name + ".amazonaws.com"}}
}

// SAMLUser is someone who arrives from an identity provider.
func SAMLUser(account, name string) Caller {
	return Caller{account, "198.51.100.20", Object{"type": "SAMLUser", "principalId": "idp=:" + name, "userName": name, "identityProvider": "idp="}}
}

// Call logs a CloudTrail record. Members of more replace the record's own.
func (l *Log) Call(c Caller, service, action string, request Object, more ...Object) {
	readOnly := strings.HasPrefix(action, "Get") || strings.HasPrefix(action, "List") || strings.HasPrefix(action, "Describe")
	l.add(Object{
		"eventVersion": "1.09", "userIdentity": c.Identity, "eventTime": l.Now.Format(time.RFC3339),
		"eventSource": service + ".amazonaws.com", "eventName": action, "awsRegion": "eu-west-1", "sourceIPAddress": c.Address,
		"userAgent":         "aws-sdk-go-v2/1.30.3 os/linux lang/go#1.22.5 md/GOOS#linux md/GOARCH#amd64 api/" + service + "#1.34.2",
		"requestParameters": request, "responseElements": nil, "requestID": l.uuid(), "eventID": l.uuid(), "readOnly": readOnly,
		"eventType": "AwsApiCall", "managementEvent": true, "recipientAccountId": c.Account, "eventCategory": "Management",
		"tlsDetails": Object{"tlsVersion": "TLSv1.3", "cipherSuite": "TLS_AES_128_GCM_SHA256", "clientProvidedHostHeader": service + ".eu-west-1.amazonaws.com"},
	}, more)
}

// Assume logs a role being taken on, in both accounts if they differ, and returns the session.
func (l *Log) Assume(c Caller, account, role, session string) Caller {
	key, urn := fmt.Sprintf("ASIA%016X", l.Rand.Uint64()), "arn:aws:sts::"+account+":assumed-role/"+role+"/"+session
	roleID, roleARN := "AROA"+strings.ToUpper(role), "arn:aws:iam::"+account+":role/"+role
	action := "AssumeRole"
	if c.Identity["type"] == "SAMLUser" {
		action = "AssumeRoleWithSAML"
	}
	request := Object{"roleArn": roleARN, "roleSessionName": session}
	grant := Object{"readOnly": true, "sharedEventID": l.uuid(), "responseElements": Object{
		"credentials":     Object{"accessKeyId": key, "sessionToken": Token, "expiration": l.Now.Add(time.Hour).Format("Jan 2, 2006, 3:04:05 PM")},
		"assumedRoleUser": Object{"assumedRoleId": roleID + ":" + session, "arn": urn},
	}}
	if l.Call(c, "sts", action, request, grant); c.Account != account {
		foreign := Object{"type": "AWSAccount", "principalId": c.Identity["principalId"], "accountId": c.Account}
		l.Call(Caller{account, c.Address, foreign}, "sts", action, request, grant)
	}
	address := c.Address
	if c.Identity["type"] == "AWSService" {
		address = "192.0.2.40"
	}
	return Caller{account, address, Object{
		"type": "AssumedRole", "principalId": roleID + ":" + session, "arn": urn, "accountId": account, "accessKeyId": key,
		"sessionContext": Object{
			"sessionIssuer": Object{"type": "Role", "principalId": roleID, "arn": roleARN, "accountId": account, "userName": role},
			"attributes":    Object{"creationDate": l.Now.Format(time.RFC3339), "mfaAuthenticated": "false"},
		},
	}}
}

// Login logs an AWS console login: "Success" or "Failure".
func (l *Log) Login(c Caller, result string) {
	c.Identity = maps.Clone(c.Identity)
	delete(c.Identity, "accessKeyId")
	l.Call(c, "signin", "ConsoleLogin", nil, Object{
		"eventType": "AwsConsoleSignIn", "responseElements": Object{"ConsoleLogin": result}, "additionalEventData": Object{"MFAUsed": "No"},
	})
}

// HuaweiUser is a Huawei Cloud IAM user, in the short form.
func HuaweiUser(account, name string) Caller {
	return Caller{account, "203.0.113.9", Object{"name": name, "id": "id-" + name + "-" + account[:4], "domain": Object{"name": "acme", "id": account}}}
}

// Agency is a console session of a Huawei Cloud agency, taken on by the account or user with the id by.
func (l *Log) Agency(by, account, agency string) Caller {
	return Caller{account, "203.0.113.9", Object{
		"type": "AssumedAgency", "name": "acme/" + agency, "account_id": account, "domain": Object{"name": "acme", "id": account},
		"principal_id": "id-" + agency + ":null", "principal_urn": "sts::" + account + ":assumed-agency:" + agency + "/null",
		"session_context": Object{
			"attributes": Object{"created_at": fmt.Sprint(l.Now.UnixMilli()), "mfa_authenticated": "false"},
			"assumed_by": Object{"principal_id": by},
		},
	}}
}

// Trace logs a CTS console trace. Members of more replace the trace's own.
func (l *Log) Trace(c Caller, service, name, resource string, more ...Object) {
	l.add(Object{
		"trace_id": l.uuid(), "time": l.Now.UnixMilli(), "record_time": l.Now.UnixMilli(), "service_type": service,
		"resource_type": "user", "resource_name": resource, "trace_name": name, "trace_rating": "normal",
		"trace_type": "ConsoleAction", "code": "200", "source_ip": c.Address, "user": c.Identity, "domain_id": c.Account,
	}, more)
}

// HuaweiLogin logs a console login with login protection "on" or "off".
func (l *Log) HuaweiLogin(c Caller, protection string) {
	l.Trace(c, "IAM", "login", fmt.Sprint(c.Identity["name"]), Object{"message": `{"login":{"login_protect":{"status":"` + protection + `"}}}`})
}
