package synth

import (
	"fmt"
	"math/rand/v2"
	"time"
)

const (
	fleetAccounts = 40
	fleetRoles    = 5000
	hotRoles      = 8
	// busySessions is how many of the latest sessions make the calls.
	busySessions = 20000
)

// A Fleet writes the CloudTrail records of a large organization's machines, one at a time and in constant
// memory, for benchmarks that are too large for a [Log]. Of its grants, 80% go to AWS services,
// 10% to pods' web identities, and 10% to the sessions of earlier grants. Half are for a few hot roles.
type Fleet struct {
	// Now is the time of the next record.
	Now time.Time
	// OnlyServices has all grants go to AWS services.
	OnlyServices bool

	rand     *rand.Rand
	sessions []fleetSession
	granted  int
}

type fleetSession struct {
	account int
	role    int
	name    string
	key     string
	created string
}

// NewFleet starts a fleet when a [Log] starts. The same seed and calls give the same bytes.
func NewFleet(seed uint64) *Fleet {
	log := NewLog(seed)
	return &Fleet{Now: log.Now, rand: log.Rand}
}

// AppendGrant appends a line in which a new session is granted.
func (f *Fleet) AppendGrant(b []byte) []byte {
	role := f.rand.IntN(fleetRoles)
	if f.rand.IntN(2) == 0 {
		role %= hotRoles
	}
	s := fleetSession{
		account: 100000000000 + role%fleetAccounts,
		role:    role,
		key:     fmt.Sprintf("ASIA%016X", f.rand.Uint64()),
		created: f.Now.Format(time.RFC3339),
	}
	b = append(b, `{"userIdentity":`...)
	b, action := f.appendGrantee(b, &s)
	b = f.appendCommon(b, s.account, "sts", action)
	const rest = `"sharedEventID":"%s","requestParameters":{"roleArn":"arn:aws:iam::%d:role/workload-%d",` +
		`"roleSessionName":"%s"},"responseElements":{"credentials":{"accessKeyId":"%s","expiration":"%s"},` +
		`"assumedRoleUser":{"arn":"arn:aws:sts::%[2]d:assumed-role/workload-%[3]d/%[4]s"}}}` + "\n"
	expiration := f.Now.Add(time.Hour).Format("Jan 2, 2006, 3:04:05 PM")
	b = fmt.Appendf(b, rest, f.uuid(), s.account, s.role, s.name, s.key, expiration)

	if len(f.sessions) < busySessions {
		f.sessions = append(f.sessions, s)
	} else {
		f.sessions[f.granted%busySessions] = s
	}
	f.granted++
	return b
}

// appendGrantee appends the identity and the address of a grant's caller, and gives the session the name that it would.
func (f *Fleet) appendGrantee(b []byte, s *fleetSession) (_ []byte, action string) {
	const service = `{"type":"AWSService","invokedBy":"%s.amazonaws.com"},"sourceIPAddress":"%[1]s.amazonaws.com",`
	kinds := 10
	if f.OnlyServices || f.granted == 0 {
		kinds = 8
	}
	switch f.rand.IntN(kinds) {
	case 0, 1, 2:
		s.name = fmt.Sprintf("%016x%016x", f.rand.Uint64(), f.rand.Uint64())
		return fmt.Appendf(b, service, "ecs-tasks"), "AssumeRole"
	case 3, 4:
		s.name = fmt.Sprintf("i-0%016x", f.rand.Uint64())
		return fmt.Appendf(b, service, "ec2"), "AssumeRole"
	case 5, 6, 7:
		s.name = fmt.Sprint("function-", s.role)
		return fmt.Appendf(b, service, "lambda"), "AssumeRole"
	case 8:
		const pod = `{"type":"WebIdentityUser","userName":"system:serviceaccount:apps:app-%d","identityProvider":` +
			`"arn:aws:iam::%d:oidc-provider/oidc.eks.eu-west-1.amazonaws.com/id/C1"},"sourceIPAddress":"192.0.2.40",`
		s.name = fmt.Sprint("aws-sdk-", f.rand.Uint32())
		return fmt.Appendf(b, pod, s.role, s.account), "AssumeRoleWithWebIdentity"
	}
	caller := f.busySession()
	for caller.role >= fleetRoles { // Chains have one step.
		caller = f.busySession()
	}
	s.account = caller.account
	s.role = fleetRoles + caller.role
	s.name = fmt.Sprint("job-", f.rand.Uint32())
	return caller.appendIdentity(b), "AssumeRole"
}

// AppendCall appends a line in which one of the latest sessions makes a routine call. A grant must have come first.
func (f *Fleet) AppendCall(b []byte) []byte {
	calls := [...]struct{ service, action, request string }{
		{service: "kms", action: "Decrypt", request: `{"encryptionAlgorithm":"SYMMETRIC_DEFAULT"}`},
		{service: "kms", action: "GenerateDataKey", request: `{"keySpec":"AES_256"}`},
		{service: "logs", action: "CreateLogStream", request: `{"logGroupName":"apps"}`},
		{service: "ec2", action: "DescribeInstances", request: `{}`},
		{service: "ecr", action: "BatchGetImage", request: `{"repositoryName":"apps"}`},
		{service: "sts", action: "GetCallerIdentity", request: `null`},
	}
	call := calls[f.rand.IntN(len(calls))]
	s := f.busySession()
	b = append(b, `{"userIdentity":`...)
	b = s.appendIdentity(b)
	b = f.appendCommon(b, s.account, call.service, call.action)
	return fmt.Appendf(b, `"requestParameters":%s,"responseElements":null}`+"\n", call.request)
}

func (f *Fleet) busySession() *fleetSession { return &f.sessions[f.rand.IntN(len(f.sessions))] }

func (s *fleetSession) appendIdentity(b []byte) []byte {
	const identity = `{"type":"AssumedRole","principalId":"AROAWORKLOAD%09[2]d:%[3]s","accountId":"%[1]d",` +
		`"arn":"arn:aws:sts::%[1]d:assumed-role/workload-%[2]d/%[3]s","accessKeyId":"%[4]s","sessionContext":` +
		`{"sessionIssuer":{"type":"Role","arn":"arn:aws:iam::%[1]d:role/workload-%[2]d","accountId":"%[1]d",` +
		`"userName":"workload-%[2]d"},"attributes":{"creationDate":"%[5]s","mfaAuthenticated":"false"}}},` +
		`"sourceIPAddress":"192.0.2.40",`
	return fmt.Appendf(b, identity, s.account, s.role, s.name, s.key, s.created)
}

func (f *Fleet) appendCommon(b []byte, account int, service, action string) []byte {
	const common = `"eventVersion":"1.09","eventTime":"%s","eventSource":"%s.amazonaws.com","eventName":"%s",` +
		`"awsRegion":"eu-west-1","userAgent":"aws-sdk-go-v2/1.30.3","eventID":"%s","readOnly":%t,` +
		`"eventType":"AwsApiCall","eventCategory":"Management","recipientAccountId":"%d",`
	readOnly := action != "CreateLogStream"
	return fmt.Appendf(b, common, f.Now.Format(time.RFC3339), service, action, f.uuid(), readOnly, account)
}

func (f *Fleet) uuid() string { return (&Log{Rand: f.rand}).uuid() }
