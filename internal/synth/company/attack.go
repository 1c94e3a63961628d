package company

import (
	"fmt"
	"slices"
	"time"
)

// A Machine is a kind of machine that has credentials.
type Machine struct {
	Name  string
	start func(t *trail, account, name string) caller
}

// Machines returns every kind.
func Machines() []Machine {
	return []Machine{
		{"instance", (*trail).instance},
		{"task", (*trail).task},
		{"function", (*trail).function},
		{"IRSA pod", (*trail).irsaPod},
		{"Pod Identity pod", (*trail).identityPod},
		{"pipeline", (*trail).pipeline},
		{"pipeline in a second account", (*trail).chainedPipeline},
		{"Roles Anywhere server", (*trail).certifiedServer},
	}
}

// An Incident is a machine's session that an attacker has used.
type Incident struct {
	// Records has the session's grant, the machine's own calls, and the attack.
	Records []Record
	// Changes are the attacker's calls that changed something. No other record has the action of one.
	Changes []Record
	// Story says what the attacker did, from where and with what.
	Story string

	session string
}

// WithoutGrant returns the records, less those that say how the session began.
func (i Incident) WithoutGrant() []Record {
	return slices.DeleteFunc(slices.Clone(i.Records), func(r Record) bool { return r.Grants == i.session })
}

// Attack starts a session of a machine, and has an attacker take one or more steps in it.
func Attack(seed uint64, m Machine) Incident {
	t := newTrail(seed)
	t.wait(20 * time.Hour)
	machine := m.start(t, production, "orders")
	place := t.oneOf("the machine's address", "another address")
	attacker := machine.from(machine.address, t.oneOf(machine.agent, cli, terraform))
	if place == "another address" {
		attacker.address = t.newAddress()
	}

	t.wait(20 * time.Minute)
	begin := len(t.records)
	steps := t.attackSteps(attacker)
	var names []string
	// Short attacks are the more likely, since a step is most easily missed when it is alone.
	count := 1 + t.random.IntN(1+t.random.IntN(len(steps)))
	for _, i := range t.random.Perm(len(steps))[:count] {
		t.wait(2 * time.Minute)
		steps[i].take()
		names = append(names, steps[i].name)
	}
	return Incident{
		Records: t.records,
		Changes: slices.DeleteFunc(slices.Clone(t.records[begin:]), func(r Record) bool { return isRead(r.Action) }),
		Story:   fmt.Sprintf("%q from %s, as %q", names, place, attacker.agent),
		session: machine.session,
	}
}

type attackStep struct {
	name string
	take func()
}

func (t *trail) attackSteps(c caller) []attackStep {
	const hidden = "HIDDEN_DUE_TO_SECURITY_REASONS"
	call := func(service, action string, request object) attackStep {
		return attackStep{name: action, take: func() { t.call(c, service, action, request) }}
	}
	return []attackStep{
		{"a survey", func() { t.survey(c) }},
		{"twenty secrets", func() { t.readSecrets(c, "payments") }},
		{"CreateAccessKey", func() { t.createKey(c, "admin") }},
		call("iam", t.oneOf("CreateLoginProfile", "UpdateLoginProfile"), object{
			"userName":              "admin",
			"passwordResetRequired": false,
		}),
		call("ssm", "SendCommand", object{
			"documentName": "AWS-RunShellScript",
			"instanceIds":  []string{t.instanceID()},
			"parameters":   hidden,
		}),
		call("kms", "ScheduleKeyDeletion", object{"keyId": t.uuid(), "pendingWindowInDays": 7}),
		call("s3", "DeleteBucket", object{"bucketName": "shop-invoices"}),
		call("ec2", "ModifyInstanceAttribute", object{
			"instanceId": t.instanceID(),
			"userData":   "<sensitiveDataRemoved>",
		}),
		call("ec2", "DeleteFlowLogs", object{
			"DeleteFlowLogsRequest": object{"FlowLogId": object{"tag": 1, "content": "fl-0" + t.hex(16)}},
		}),
		call("cloudtrail", "StopLogging", object{"name": arn("cloudtrail", c.account, "trail/main")}),
	}
}
