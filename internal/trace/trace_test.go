package trace

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	home  = "111111111111"
	other = "222222222222"
)

// treesOf traces who through the records. Like a reader, it overwrites the memory of each event once Add
// has returned, so a string that the tracer keeps without copying it shows in the result.
func treesOf(t *testing.T, who string, records [][]byte) []*Node {
	t.Helper()
	tracer := New(who)
	for _, record := range records {
		buffer := bytes.Clone(record)
		value, _, err := new(jsonindex.Parser).Parse(unsafe.String(&buffer[0], len(buffer)))
		if err != nil {
			t.Fatal(err)
		}
		var e normalize.Event
		if err := new(normalize.Mapper).Map(value, &e); err != nil {
			t.Fatal(err)
		}
		tracer.Add(&e)
		clear(buffer)
	}
	return tracer.Trees()
}

// checkDrawing compares the whole drawing with want, in which KEY1, KEY2 and so on stand for the sessions' keys.
func checkDrawing(t *testing.T, trees []*Node, want string, sessions ...synth.Caller) {
	t.Helper()
	got := strings.TrimSuffix(drawn(t, trees), "\n")
	for i, session := range sessions {
		got = strings.ReplaceAll(got, keyOf(session), fmt.Sprint("KEY", i+1))
	}
	if diff := cmp.Diff(strings.TrimSpace(want), got); diff != "" {
		t.Error(diff)
	}
}

func drawn(t *testing.T, trees []*Node) string {
	t.Helper()
	var text strings.Builder
	if err := Draw(&text, trees, output.Style{}); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func keyOf(c synth.Caller) string { return c.Identity["accessKeyId"].(string) }

// chainLog has ann take on Hop in her own account, and from there Admin in another. Bo has no part in it.
func chainLog() (l *synth.Log, hop, admin synth.Caller) {
	l = synth.NewLog(1)
	l.Call(synth.User(home, "bo"), "iam", "ListUsers", nil)
	hop = l.Assume(synth.User(other, "ann"), other, "Hop", "first")
	l.Now = l.Now.Add(time.Minute)
	admin = l.Assume(hop, home, "Admin", "second")
	l.Now = l.Now.Add(time.Minute)
	l.Call(admin, "iam", "ListUsers", nil)
	l.Call(admin, "iam", "ListUsers", nil)
	l.Call(admin, "iam", "DeleteRole", nil, synth.Object{"errorCode": "AccessDenied"})
	l.Now = l.Now.Add(time.Minute)
	l.Call(admin, "iam", "DeleteUser", synth.Object{"userName": "old"}, synth.Object{"eventID": "the-deletion"})
	return l, hop, admin
}

func TestAUserIsFollowedThroughEveryRole(t *testing.T) {
	l, hop, admin := chainLog()
	checkDrawing(t, treesOf(t, "ANN", l.Records), `
ann  user in AWS account 222222222222
│  calls  1, 2026-03-02 09:00:00, from 198.51.100.7
│  did    AssumeRole
└─ Hop/first  assumed session in AWS account 222222222222
   │  taken  2026-03-02 09:00:00 AssumeRole, from 198.51.100.7, MFA no, linked by key KEY1
   │  calls  1, 2026-03-02 09:01:00, from 198.51.100.7
   │  did    AssumeRole
   └─ Admin/second  assumed session in AWS account 111111111111
         taken  2026-03-02 09:01:00 AssumeRole, from 198.51.100.7, MFA no, linked by key KEY2
         calls  4, 2026-03-02 09:02:00 to 09:03:00, from 198.51.100.7
         did    DeleteUser, DeleteRole failed, ListUsers ×2
`, hop, admin)
}

func TestASessionIsTracedBackByAnyOfItsNames(t *testing.T) {
	l, hop, admin := chainLog()
	names := map[string]string{
		"role":        "Admin",
		"session":     "second",
		"key":         keyOf(admin),
		"session ARN": "arn:aws:sts::" + home + ":assumed-role/Admin/second",
		"role ARN":    "arn:aws:iam::" + home + ":role/team/Admin",
	}
	for name, who := range names {
		t.Run(name, func(t *testing.T) {
			checkDrawing(t, treesOf(t, who, l.Records), `
ann  user in AWS account 222222222222
└─ Hop/first  assumed session in AWS account 222222222222
   │  taken  2026-03-02 09:00:00 AssumeRole, from 198.51.100.7, MFA no, linked by key KEY1
   └─ Admin/second  assumed session in AWS account 111111111111
         taken  2026-03-02 09:01:00 AssumeRole, from 198.51.100.7, MFA no, linked by key KEY2
         calls  4, 2026-03-02 09:02:00 to 09:03:00, from 198.51.100.7
         did    DeleteUser, DeleteRole failed, ListUsers ×2
`, hop, admin)
		})
	}
}

func TestARoleOfAnotherAccountIsNotFound(t *testing.T) {
	l, _, _ := chainLog()
	checkDrawing(t, treesOf(t, "arn:aws:iam::"+other+":role/Admin", l.Records), "")
}

func TestAnEventIsShownUnderASessionWhoseGrantIsMissing(t *testing.T) {
	l, _, _ := chainLog()
	deletion := l.Records[len(l.Records)-1:]
	checkDrawing(t, treesOf(t, "the-deletion", deletion), `
Admin/second  assumed session in AWS account 111111111111
   origin  incomplete: the logs do not hold this session's grant
   event   the-deletion: deleted user old at 2026-03-02 09:03:00
   calls   1, 2026-03-02 09:03:00, from 198.51.100.7
   did     DeleteUser
`)
}

func TestUnusedSessionsAreOneLineBesideAUsedOne(t *testing.T) {
	l := synth.NewLog(2)
	ann := synth.User(home, "ann")
	l.Assume(ann, home, "Idle", "one")
	l.Assume(ann, home, "Idle", "two")
	used := l.Assume(ann, home, "Reader", "three")
	l.Call(used, "iam", "ListUsers", nil)
	checkDrawing(t, treesOf(t, "ann", l.Records), `
ann  user in AWS account 111111111111
│  calls   3, 2026-03-02 09:00:00, from 198.51.100.7
│  did     AssumeRole ×3
│  unused  2 more sessions with no calls logged
└─ Reader/three  assumed session in AWS account 111111111111
      taken  2026-03-02 09:00:00 AssumeRole, from 198.51.100.7, MFA no, linked by key KEY1
      calls  1, 2026-03-02 09:00:00, from 198.51.100.7
      did    ListUsers
`, used)
}

func TestANodeListsTheAddressesThatSortFirst(t *testing.T) {
	l := synth.NewLog(3)
	ann := synth.User(home, "ann")
	const calls = maxAddresses + 5
	var addresses []string
	for i := range calls {
		ann.Address = fmt.Sprint("192.0.2.", 199-i)
		addresses = append(addresses, ann.Address)
		l.Call(ann, "iam", "ListUsers", nil)
	}
	slices.Sort(addresses)

	want := []*described{{description: description{
		Cloud: "aws",
		Principal: normalize.Principal{
			Kind:        normalize.KindUser,
			Type:        "IAMUser",
			ID:          "AIDAANN1111",
			Name:        "ann",
			URN:         "arn:aws:iam::" + home + ":user/ann",
			Account:     home,
			AccessKeyID: keyOf(ann),
			MFA:         normalize.MFANo,
			Behind:      normalize.BehindPerson,
		},
		Activity: &Activity{
			Calls:     calls,
			First:     l.Now,
			Last:      l.Now,
			Addresses: addresses[:maxAddresses],
			Actions: []Action{
				{Service: "iam", Action: "ListUsers", Outcome: normalize.OutcomeSuccess, ReadOnly: true, Count: calls},
			},
		},
	}}}
	if diff := diffTrees(want, treesOf(t, "ann", l.Records)); diff != "" {
		t.Error(diff)
	}
}

func TestOrderAndDuplicatesChangeNoTree(t *testing.T) {
	l, _, _ := chainLog()
	want := describeAll(treesOf(t, "ann", l.Records))
	mixed := slices.Concat(l.Records, l.Records)
	for range 10 {
		l.Rand.Shuffle(len(mixed), func(i, j int) { mixed[i], mixed[j] = mixed[j], mixed[i] })
		if diff := diffTrees(want, treesOf(t, "ann", mixed)); diff != "" {
			t.Fatal(diff)
		}
	}
}

// A described is a whole tree, as a program that reads the JSON sees it.
type described struct {
	description
	Sessions  []*described `json:"sessions,omitempty"`
	Continued []*described `json:"continued,omitempty"`
}

func describeAll(nodes []*Node) []*described {
	var all []*described
	for _, n := range nodes {
		all = append(all, &described{description: *n.describe(), Sessions: describeAll(n.sessions)})
	}
	return all
}

func diffTrees(want []*described, got []*Node) string {
	return cmp.Diff(want, describeAll(got), cmp.AllowUnexported(described{}), cmpopts.IgnoreUnexported(Activity{}))
}
