package alert

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

var (
	morning = time.Date(2026, 3, 2, 9, 5, 0, 0, time.UTC)
	ann     = normalize.Principal{Kind: normalize.KindUser, Name: "ann", Account: "111", MFA: normalize.MFANo}
	admin   = normalize.Principal{
		Kind:    normalize.KindAssumed,
		Name:    "Admin",
		Account: "222",
		Role:    "Admin",
		Session: "s",
	}
)

func hourly(message string) *rules.Rule {
	return &rules.Rule{
		ID:       "r",
		Title:    "Title",
		Severity: rules.High,
		Message:  message,
		Group:    rules.Group{Per: time.Hour},
	}
}

// call is ann's, in her own account, some seconds into the morning.
func call(second int, action string) *normalize.Event {
	return &normalize.Event{
		ID:        fmt.Sprint("e", second),
		Time:      morning.Add(time.Duration(second) * time.Second),
		Cloud:     normalize.CloudAWS,
		Account:   "111",
		Action:    action,
		Category:  normalize.CategoryAPI,
		Outcome:   normalize.OutcomeSuccess,
		Principal: ann,
	}
}

// groupOf puts the events in one series. The step of each match is its event's action.
func groupOf(t *testing.T, rule *rules.Rule, events ...*normalize.Event) *correlate.Group {
	t.Helper()
	table := correlate.NewTable()
	for _, e := range events {
		m := rules.Match{Key: "k", Step: e.Action, Distinct: e.Action, Detail: "detail " + e.ID}
		table.Add(&correlate.Match{Rule: rule, Match: m, Event: e})
	}
	groups := table.Groups()
	if len(groups) != 1 {
		t.Fatalf("%d groups", len(groups))
	}
	return groups[0]
}

func TestTheWholeDocument(t *testing.T) {
	rule := hourly("{who} {did} in {where}")
	rule.Next = "Ask ann."
	rule.Attack = []rules.Technique{
		{
			ID:       "T1078.004",
			Name:     "Cloud Accounts",
			Parent:   "Valid Accounts",
			TacticID: "TA0001",
			Tactic:   "Initial Access",
		},
		{ID: "T1078", Name: "Valid Accounts", TacticID: "TA0001", Tactic: "Initial Access"},
	}
	e := call(0, "DeleteUser")
	e.Account = "222"
	e.Service = "iam"
	e.Object = "old"
	e.Source = normalize.Source{Address: "192.0.2.1", IP: "192.0.2.1", UserAgent: "cli"}
	e.Principal = admin
	e.Origin = ann
	e.Chain = []normalize.Hop{{Link: "access_key", From: ann, To: normalize.Target{Role: "Admin"}}}
	g := groupOf(t, rule, e)

	const annJSON = `{"kind":"user","name":"ann","account":"111","mfa":"no"}`
	const at = `"2026-03-02T09:05:00Z"`
	document := `{
		"@timestamp": ` + at + `,
		"message": "ann (account 111) through Admin deleted user old in AWS account 222",
		"ecs": {"version": "8.17.0"},
		"event": {"kind": "alert", "id": "` + g.ID + `", "module": "tracewarden", "dataset": "tracewarden.alerts",
			"category": ["intrusion_detection"], "type": ["info"], "action": "DeleteUser", "provider": "iam",
			"outcome": "success", "severity": 73, "risk_score": 73, "start": ` + at + `, "end": ` + at + `},
		"rule": {"id": "r", "name": "Title", "ruleset": "tracewarden"},
		"cloud": {"provider": "aws", "account": {"id": "222"},
			"origin": {"account": {"id": "111"}}, "target": {"account": {"id": "222"}}},
		"user": {"name": "ann", "domain": "111", "effective": {"name": "Admin", "domain": "222", "roles": ["Admin"]}},
		"source": {"address": "192.0.2.1", "ip": "192.0.2.1"},
		"user_agent": {"original": "cli"},
		"related": {"user": ["Admin", "ann"], "ip": ["192.0.2.1"]},
		"threat": {"framework": "MITRE ATT&CK", "tactic": {"id": ["TA0001"], "name": ["Initial Access"]},
			"technique": {"id": ["T1078"], "name": ["Valid Accounts"],
				"subtechnique": {"id": ["T1078.004"], "name": ["Cloud Accounts"]}}},
		"tracewarden": {"version": 1, "revision": ` + fmt.Sprint(g.Revision) + `, "severity": "high", "count": 1,
			"principal": {"kind": "assumed", "name": "Admin", "account": "222", "role": "Admin",
				"session": "s", "mfa": ""},
			"origin": ` + annJSON + `,
			"chain": [{"link": "access_key", "from": ` + annJSON + `, "to": {"role": "Admin"}}],
			"actions": ["DeleteUser"],
			"events": [{"id": "e0", "time": ` + at + `, "service": "iam", "action": "DeleteUser", "outcome": "success",
				"account": "222", "address": "192.0.2.1", "actor": "ann", "summary": "deleted user old"}],
			"next_steps": "Ask ann."}
	}`
	var want bytes.Buffer
	if err := json.Compact(&want, []byte(document)); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want.String(), string(New(g).JSON())); diff != "" {
		t.Error(diff)
	}
}

func TestMessages(t *testing.T) {
	from := func(address string, e *normalize.Event) *normalize.Event {
		e.Source.Address = address
		return e
	}
	byBo := call(1, "DeleteRole")
	byBo.Principal.Name = "bo"
	sequence := hourly("{did}: {detail}")
	sequence.Group = rules.Group{Within: time.Hour, Sequence: []map[string]int{{"ListUsers": 1}, {"CreateUser": 1}}}

	for want, g := range map[string]*correlate.Group{
		"ann deleted user (and 1 more event)": groupOf(t, hourly("{who} {did}"),
			call(0, "DeleteUser"), call(1, "DeleteUser")),
		"ann (and 1 more event, not all by the same caller, such as DeleteRole)": groupOf(t, hourly("{who}"),
			call(0, "DeleteUser"), byBo),
		"2 calls from b and 1 other address": groupOf(t, hourly("{count} calls from {address}"),
			from("b", call(0, "GetUser")), from("a", call(1, "GetUser"))),
		"from an unknown address": groupOf(t, hourly("from {address}"), call(0, "GetUser")),
		"created user: detail e2": groupOf(t, sequence,
			call(0, "CreateUser"), call(1, "ListUsers"), call(2, "CreateUser")),
	} {
		if got := New(g).Message; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWho(t *testing.T) {
	through := func(roles ...string) normalize.Lineage {
		l := normalize.Lineage{Origin: ann, RoleHops: len(roles)}
		for _, role := range roles {
			l.Chain = append(l.Chain, normalize.Hop{To: normalize.Target{Role: role}})
		}
		return l
	}
	of := func(kind normalize.Kind, name string) normalize.Principal {
		return normalize.Principal{Kind: kind, Name: name, Account: "111"}
	}
	for want, e := range map[string]normalize.Event{
		"ann":                    {Principal: ann},
		"ann through A":          {Principal: admin, Lineage: through("A")},
		"ann through A, then B,": {Principal: admin, Lineage: through("A", "B")},
		"ann through A, then 4 more roles, then F,": {Principal: admin, Lineage: through("A", "B", "C", "D", "E", "F")},
		"someone in account 111":                    {Principal: of(normalize.KindAccount, "")},
		"an anonymous caller":                       {Principal: of(normalize.KindAnonymous, "")},
		"a cloud service":                           {Principal: of(normalize.KindService, "")},
		"workload web":                              {Principal: of(normalize.KindWorkload, "web")},
		"session s of Admin (account 222, origin not in the logs)": {
			Principal: admin,
			Lineage:   normalize.Lineage{Gap: "missing"},
		},
	} {
		e.Cloud = normalize.CloudAWS
		e.Account = "111"
		if got := Who(&e); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestDid(t *testing.T) {
	for want, e := range map[string]normalize.Event{
		"deleted user old":             {Action: "DeleteUser", Object: "old"},
		"stopped logging (trail/main)": {Action: "StopLogging", Object: "arn:aws:cloudtrail:eu:1:trail/main"},
		"modified DB instance (db)":    {Action: "ModifyDBInstance", Object: "db"},
		"called Decrypt (key)":         {Action: "Decrypt", Object: "key"},
		"tried to delete user":         {Action: "DeleteUser", Outcome: normalize.OutcomeFailure},
		"asked to delete user":         {Action: "DeleteUser", Outcome: normalize.OutcomeUnknown},
		"logged in":                    {Action: "ConsoleLogin", Object: "ann", Category: normalize.CategoryLogin},
		"took on Admin":                {Category: normalize.CategoryAssume, Target: normalize.Target{Role: "Admin"}},
	} {
		e.Cloud = normalize.CloudAWS
		if got := Did(&e); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLogTextCannotActOnATerminalOrSpoilAField(t *testing.T) {
	e := call(0, "DeleteUser")
	e.Object = "a\x1b[2J\u202eb\n"
	e.Source.Address = "fe80::1%eth0"
	a := New(groupOf(t, hourly("{did}"), e))
	if line := string(a.JSON()); strings.ContainsAny(line, "\x1b\u202e\n") || len(a.Related.IP) > 0 {
		t.Errorf("got %q", line)
	}
}

func TestWithdrawalsComeBeforeAlerts(t *testing.T) {
	g := groupOf(t, hourly("m"), call(0, "DeleteUser"))
	docs := Documents([]*correlate.Group{g}, []correlate.Withdrawal{{ID: "old", Slot: morning}})
	if len(docs) != 2 || docs[0].ID != "old" || !docs[0].Withdrawn || !docs[0].Time.Equal(morning) {
		t.Fatalf("got %v", docs)
	}
	alert := docs[1]
	sameSlot := alert.Time.Equal(morning.Truncate(time.Hour))
	if alert.ID != g.ID || alert.Version != g.Revision || !sameSlot || !bytes.Equal(alert.Body, New(g).JSON()) {
		t.Errorf("got %v", alert)
	}
}
