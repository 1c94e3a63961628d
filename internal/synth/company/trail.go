package company

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

type object = synth.Object

const region = "eu-west-1"

// The user agents that several episodes share.
const (
	browser   = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 Chrome/144.0.0.0 Safari/537.36"
	cli       = "aws-cli/2.27.12 md/awscrt#0.26.1 ua/2.1 os/linux#6.8.0 lang/python#3.13.3 md/installer#exe"
	terraform = "APN/1.0 HashiCorp/1.0 Terraform/1.11.4 (+https://www.terraform.io) terraform-provider-aws/5.97.0"
	goSDK     = "aws-sdk-go-v2/1.36.3 ua/2.1 os/linux lang/go#1.24.2 md/GOOS#linux md/GOARCH#arm64"
	javaSDK   = "aws-sdk-java/2.31.40 md/io#sync md/http#Apache ua/2.1 os/Linux#6.1.134 lang/java#21.0.7"
	pythonSDK = "Boto3/1.38.9 md/Botocore#1.38.9 ua/2.1 os/linux#5.10.235 lang/python#3.13.2"
)

// A trail collects the records of all accounts.
type trail struct {
	records   []Record
	random    *rand.Rand
	now       time.Time
	addresses int // how many were handed out
}

func newTrail(seed uint64) *trail {
	return &trail{random: rand.New(rand.NewPCG(seed, 0)), now: midnight()}
}

// A caller is some credentials in the hands of one program.
type caller struct {
	account  string
	identity object // CloudTrail's userIdentity, which copies of the caller share
	address  string
	agent    string
	session  string // as in Record
	members  object // what else is in each of the caller's records
}

// from returns the same credentials in use elsewhere, or by another program.
func (c caller) from(address, agent string) caller {
	c.address = address
	c.agent = agent
	return c
}

// with returns the caller with a member of its identity set.
func (c caller) with(name string, value any) caller {
	c.identity = maps.Clone(c.identity)
	c.identity[name] = value
	return c
}

// withContext returns the caller with a member of its session's context set.
func (c caller) withContext(name string, value any) caller {
	context, _ := c.identity["sessionContext"].(object) // Every session has one.
	context = maps.Clone(context)
	context[name] = value
	return c.with("sessionContext", context)
}

// through returns the caller as it is logged when a service calls on its behalf.
func (c caller) through(service string) caller {
	c.members = nil
	return c.with("invokedBy", host(service)).from(host(service), host(service))
}

func host(service string) string { return service + ".amazonaws.com" }

// awsService is a service that acts in an account under its own name.
func awsService(account, service string) caller {
	return caller{account: account, identity: object{"type": "AWSService"}}.through(service)
}

// call logs a record after a short pause. Members of more replace the record's own.
func (t *trail) call(c caller, service, action string, request object, more ...object) {
	t.wait(3 * time.Second)
	t.log(c, service, action, request, more...)
}

// log logs a record at once, and returns it. The result is valid until the next record.
func (t *trail) log(c caller, service, action string, request object, more ...object) *Record {
	id := t.uuid()
	record := object{
		"eventVersion":       "1.11",
		"userIdentity":       c.identity,
		"eventTime":          t.now.Format(time.RFC3339),
		"eventSource":        host(service),
		"eventName":          action,
		"awsRegion":          regionOf(service),
		"sourceIPAddress":    c.address,
		"userAgent":          c.agent,
		"requestParameters":  request,
		"responseElements":   nil,
		"requestID":          t.uuid(),
		"eventID":            id,
		"readOnly":           isRead(action),
		"eventType":          "AwsApiCall",
		"managementEvent":    true,
		"recipientAccountId": c.account,
		"eventCategory":      "Management",
	}
	maps.Copy(record, c.members)
	for _, members := range more {
		maps.Copy(record, members)
	}
	t.records = append(t.records, Record{
		JSON:    encode(record),
		ID:      id,
		Time:    t.now,
		Account: c.account,
		Service: service,
		Action:  action,
		Session: c.session,
	})
	return &t.records[len(t.records)-1]
}

func regionOf(service string) string {
	switch service {
	case "iam", "organizations", "route53":
		return "us-east-1"
	}
	return region
}

func isRead(action string) bool {
	for _, verb := range []string{"Get", "List", "Describe", "Decrypt", "AssumeRole", "BatchGet"} {
		if strings.HasPrefix(action, verb) {
			return action != "GetSessionToken"
		}
	}
	return false
}

// serviceEvent returns the members of a record that tells of a service's own work.
func serviceEvent(details object) object {
	return object{"eventType": "AwsServiceEvent", "serviceEventDetails": details}
}

func encode(value any) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // Callers give only JSON's own types.
	}
	return text
}

// wait lets up to the given time pass, in whole seconds.
func (t *trail) wait(most time.Duration) {
	t.now = t.now.Add(time.Duration(t.random.Int64N(int64(most))).Round(time.Second))
}

func (t *trail) coin() bool { return t.random.IntN(2) == 0 }

func (t *trail) oneOf(choices ...string) string { return choices[t.random.IntN(len(choices))] }

func (t *trail) workloadAccount() string { return t.oneOf(staging, production) }

// hex returns up to 32 random digits.
func (t *trail) hex(digits int) string {
	return fmt.Sprintf("%016x%016x", t.random.Uint64(), t.random.Uint64())[:digits]
}

func (t *trail) uuid() string {
	digits := t.hex(30)
	return fmt.Sprintf("%s-%s-4%s-8%s-%s", digits[:8], digits[8:12], digits[12:15], digits[15:18], digits[18:])
}

// newAddress returns a public address, in another network than the one before.
func (t *trail) newAddress() string {
	networks := []string{"192.0.2", "198.51.100", "203.0.113"}
	t.addresses++
	return fmt.Sprintf("%s.%d", networks[t.addresses%len(networks)], 1+t.addresses%254)
}

func (t *trail) instanceID() string { return "i-0" + t.hex(16) }

// someInstance returns a request that names one instance.
func (t *trail) someInstance() object {
	return object{"instancesSet": object{"items": []object{{"instanceId": t.instanceID()}}}}
}

func arn(service, account, resource string) string {
	return "arn:aws:" + service + ":" + region + ":" + account + ":" + resource
}

func iamARN(account, resource string) string { return "arn:aws:iam::" + account + ":" + resource }

func policy(statement object) object {
	return object{"Version": "2012-10-17", "Statement": []object{statement}}
}
