package exception

import (
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

type list = []string

// sessionEvent is a call by a role's session, which ann started.
func sessionEvent() *normalize.Event {
	return &normalize.Event{
		Time:    time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC),
		Account: "111",
		Service: "iam",
		Action:  "DeleteUser",
		Object:  "temp-7",
		Target:  normalize.Target{Account: "222"},
		Source:  normalize.Source{IP: "192.0.2.7"},
		Principal: normalize.Principal{
			Kind: normalize.KindAssumed,
			Name: "ci*bot",
			ID:   "AROA:run",
			URN:  "arn:aws:sts::111:assumed-role/Deploy/run",
			Role: "Deploy",
		},
		Lineage: normalize.Lineage{Origin: normalize.Principal{Kind: normalize.KindUser, Name: "ann"}},
	}
}

// silences prepares the exceptions, and returns their note for a match of the rule "r".
func silences(t *testing.T, e *normalize.Event, exceptions ...Exception) string {
	t.Helper()
	for i := range exceptions {
		if err := exceptions[i].Prepare(i + 1); err != nil {
			t.Fatal(err)
		}
	}
	return Silences(exceptions, "r", e)
}

func TestAnExceptionSilencesWhatMeetsAllItsConditions(t *testing.T) {
	for name, x := range map[string]Exception{
		"the rule":                    {Rule: list{"r"}},
		"the account":                 {Account: list{"111"}},
		"the target's account":        {Account: list{"222"}},
		"an id":                       {Principal: list{"AROA:run"}},
		"a role":                      {Principal: list{"Deploy"}},
		"a URN with wildcards":        {Principal: list{"arn:*/Deploy/*"}},
		"an escaped star":             {Principal: list{`ci\*bot`}},
		"the origin":                  {Origin: list{"ann"}},
		"the address":                 {Address: list{"192.0.2.7"}},
		"the address as IPv6":         {Address: list{"::ffff:192.0.2.7"}},
		"a range":                     {Address: list{"192.0.2.0/24"}},
		"the last day":                {Rule: list{"r"}, Expires: "2026-03-02"},
		"the last second":             {Rule: list{"r"}, Expires: "2026-03-02T09:00:01Z"},
		"one of several rules":        {Rule: list{"other", "r"}},
		"one of several names":        {Origin: list{"bo", "ann"}},
		"one of several accounts":     {Account: list{"333", "1-11"}},
		"one of several ranges":       {Address: list{"10.0.0.0/8", "192.0.2.0/24"}},
		"the action in any case":      {Action: list{"deleteuser"}},
		"the action with its service": {Action: list{"IAM:Delete*"}},
		"the object":                  {Object: list{"temp-*"}},
		"several conditions":          {Rule: list{"r"}, Principal: list{"Deploy"}, Origin: list{"ann"}, Account: list{"111"}},
	} {
		x.Reason = "known"
		if got := silences(t, sessionEvent(), x); got != "matches silenced by exception 1 (known)" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestOneUnmetConditionKeepsTheMatch(t *testing.T) {
	for name, x := range map[string]Exception{
		"another rule":                   {Rule: list{"other"}, Origin: list{"ann"}},
		"another account":                {Rule: list{"r"}, Account: list{"333"}},
		"part of a name":                 {Principal: list{"Dep"}},
		"another case":                   {Principal: list{"deploy"}},
		"a dot is no wildcard":           {Principal: list{"D.ploy"}},
		"an escaped star is no wildcard": {Principal: list{`Dep\*`}},
		"the origin as the principal":    {Principal: list{"ann"}},
		"the principal as the origin":    {Origin: list{"Deploy"}},
		"another address":                {Address: list{"192.0.2.8"}},
		"another range":                  {Address: list{"198.51.100.0/24"}},
		"another action":                 {Action: list{"Delete", "CreateUser"}},
		"another service":                {Action: list{"quicksight:DeleteUser"}},
		"another object":                 {Action: list{"DeleteUser"}, Object: list{"temp", "Temp-7"}},
		"the day after":                  {Rule: list{"r"}, Expires: "2026-03-01"},
		"the time of expiry":             {Rule: list{"r"}, Expires: "2026-03-02T09:00:00Z"},
	} {
		x.Reason = "known"
		if got := silences(t, sessionEvent(), x); got != "" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestWhatAnEventLacksMeetsNoCondition(t *testing.T) {
	anyName := Exception{Principal: list{"*"}, Reason: "any name"}
	anyAddress := Exception{Address: list{"0.0.0.0/0"}, Reason: "any address"}
	if got := silences(t, &normalize.Event{}, anyName, anyAddress); got != "" {
		t.Errorf("got %q", got)
	}
}

func TestACallerWithoutASessionIsItsOwnOrigin(t *testing.T) {
	e := &normalize.Event{Principal: normalize.Principal{Kind: normalize.KindUser, Name: "ann"}}
	if got := silences(t, e, Exception{Origin: list{"ann"}, Reason: "known"}); got == "" {
		t.Error("the match was not silenced")
	}
}

func TestTheFirstExceptionThatFitsGivesTheNote(t *testing.T) {
	got := silences(t, sessionEvent(),
		Exception{Rule: list{"other"}, Reason: "first"},
		Exception{Rule: list{"r"}, Reason: " second\n"},
		Exception{Rule: list{"r"}, Reason: "third"},
	)
	if got != "matches silenced by exception 2 (second)" {
		t.Errorf("got %q", got)
	}
}

func TestPrepareSaysWhatIsWrong(t *testing.T) {
	for _, c := range []struct {
		exception Exception
		want      string
	}{
		{
			exception: Exception{Rule: list{"r"}, Reason: " "},
			want:      "it needs a reason",
		},
		{
			exception: Exception{Expires: "2026-03-02", Reason: "known"},
			want:      "it needs at least one of rule, principal, origin, action, object, account and address",
		},
		{
			exception: Exception{Address: list{"office"}, Reason: "known"},
			want:      `address: "office" is not an IP address or a range such as 192.0.2.0/24`,
		},
		{
			exception: Exception{Rule: list{"r"}, Expires: "soon", Reason: "known"},
			want:      `expires: "soon" is not a day such as 2026-03-31 or a time such as 2026-03-31T09:00:00Z`,
		},
	} {
		if err := c.exception.Prepare(1); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestCaseMeansNothingInMailAddressesAndHexadecimalIDs(t *testing.T) {
	for _, c := range []struct {
		written, logged string
		want            bool
	}{
		{"Ann.Lee@Example.com", "ann.lee@example.com", true},
		{"*/ann@example.com", "arn:aws:sts::111:assumed-role/Admin/Ann@Example.com", true},
		{"0A1B2C3D-0000-4000-8000-00000000000F", "0a1b2c3d-0000-4000-8000-00000000000f", true},
		{"/subscriptions/s1/resourceGroups/*", "/SUBSCRIPTIONS/S1/RESOURCEGROUPS/RG", true},
		{"kim@example.com", "\u212aim@example.com", false},
		{"ann", "Ann", false},
	} {
		e := &normalize.Event{Principal: normalize.Principal{Name: c.logged}}
		if got := silences(t, e, Exception{Principal: list{c.written}, Reason: "known"}); (got != "") != c.want {
			t.Errorf("%s and %s: got %q", c.written, c.logged, got)
		}
	}
}
