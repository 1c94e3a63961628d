package synth

import (
	"fmt"
	"maps"
	"strings"
	"time"
)

// User is an IAM user with a long-term key.
func User(account, name string) Caller {
	id := strings.ToUpper(name) + account[:4]
	return Caller{
		Account: account,
		Address: "198.51.100.7",
		Identity: Object{
			"type":        "IAMUser",
			"principalId": "AIDA" + id,
			"arn":         "arn:aws:iam::" + account + ":user/" + name,
			"accountId":   account,
			"accessKeyId": "AKIA" + id,
			"userName":    name,
		},
	}
}

// Service is an AWS service, such as "lambda", acting in an account.
func Service(account, name string) Caller {
	host := name + ".amazonaws.com"
	return Caller{
		Account:  account,
		Address:  host,
		Identity: Object{"type": "AWSService", "invokedBy": host},
	}
}

// SAMLUser is someone who arrives from an identity provider.
func SAMLUser(account, name string) Caller {
	return Caller{
		Account: account,
		Address: "198.51.100.20",
		Identity: Object{
			"type":             "SAMLUser",
			"principalId":      "idp=:" + name,
			"userName":         name,
			"identityProvider": "idp=",
		},
	}
}

// Call logs a CloudTrail record. Members of more replace the record's own.
func (l *Log) Call(c Caller, service, action string, request Object, more ...Object) {
	const sdk = "aws-sdk-go-v2/1.30.3 os/linux lang/go#1.22.5 md/GOOS#linux md/GOARCH#amd64"
	record := Object{
		"eventVersion":       "1.09",
		"userIdentity":       c.Identity,
		"eventTime":          l.Now.Format(time.RFC3339),
		"eventSource":        service + ".amazonaws.com",
		"eventName":          action,
		"awsRegion":          "eu-west-1",
		"sourceIPAddress":    c.Address,
		"userAgent":          sdk + " api/" + service + "#1.34.2",
		"requestParameters":  request,
		"responseElements":   nil,
		"requestID":          l.uuid(),
		"eventID":            l.uuid(),
		"readOnly":           isAWSRead(action),
		"eventType":          "AwsApiCall",
		"managementEvent":    true,
		"recipientAccountId": c.Account,
		"eventCategory":      "Management",
		"tlsDetails": Object{
			"tlsVersion":               "TLSv1.3",
			"cipherSuite":              "TLS_AES_128_GCM_SHA256",
			"clientProvidedHostHeader": service + ".eu-west-1.amazonaws.com",
		},
	}
	l.add(l.Now, record, more...)
}

func isAWSRead(action string) bool {
	for _, verb := range [...]string{"Get", "List", "Describe"} {
		if strings.HasPrefix(action, verb) {
			return true
		}
	}
	return false
}

// Assume logs a role being taken on, in both accounts if they differ, and returns the session.
func (l *Log) Assume(c Caller, account, role, session string) Caller {
	key := fmt.Sprintf("ASIA%016X", l.Rand.Uint64())
	roleID := "AROA" + strings.ToUpper(role)
	roleARN := "arn:aws:iam::" + account + ":role/" + role
	sessionID := roleID + ":" + session
	sessionARN := "arn:aws:sts::" + account + ":assumed-role/" + role + "/" + session

	action := "AssumeRole"
	if c.Identity["type"] == "SAMLUser" {
		action = "AssumeRoleWithSAML"
	}
	request := Object{"roleArn": roleARN, "roleSessionName": session}
	grant := Object{
		"readOnly":      true,
		"sharedEventID": l.uuid(),
		"responseElements": Object{
			"credentials": Object{
				"accessKeyId":  key,
				"sessionToken": Token,
				"expiration":   l.Now.Add(time.Hour).Format("Jan 2, 2006, 3:04:05 PM"),
			},
			"assumedRoleUser": Object{"assumedRoleId": sessionID, "arn": sessionARN},
		},
	}
	l.Call(c, "sts", action, request, grant)
	if c.Account != account {
		l.Call(seenFrom(account, c), "sts", action, request, grant)
	}

	address := c.Address
	if c.Identity["type"] == "AWSService" {
		address = "192.0.2.40" // The workload calls from an address of its own, not under the service's name.
	}
	return Caller{
		Account: account,
		Address: address,
		Identity: Object{
			"type":        "AssumedRole",
			"principalId": sessionID,
			"arn":         sessionARN,
			"accountId":   account,
			"accessKeyId": key,
			"sessionContext": Object{
				"sessionIssuer": Object{
					"type":        "Role",
					"principalId": roleID,
					"arn":         roleARN,
					"accountId":   account,
					"userName":    role,
				},
				"attributes": Object{"creationDate": l.Now.Format(time.RFC3339), "mfaAuthenticated": "false"},
			},
		},
	}
}

// seenFrom returns a caller as another account's trail shows it, which is by its ids alone.
func seenFrom(account string, c Caller) Caller {
	return Caller{
		Account:  account,
		Address:  c.Address,
		Identity: Object{"type": "AWSAccount", "principalId": c.Identity["principalId"], "accountId": c.Account},
	}
}

// Login logs an AWS console login: "Success" or "Failure".
func (l *Log) Login(c Caller, result string) {
	c.Identity = maps.Clone(c.Identity)
	delete(c.Identity, "accessKeyId")
	l.Call(c, "signin", "ConsoleLogin", nil, Object{
		"eventType":           "AwsConsoleSignIn",
		"responseElements":    Object{"ConsoleLogin": result},
		"additionalEventData": Object{"MFAUsed": "No"},
	})
}
