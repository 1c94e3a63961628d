package exception

import (
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

// sessionEvent is a call by a role's session, which ann started.
func sessionEvent() *normalize.Event {
	return &normalize.Event{
		Time:    time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC),
		Account: "111",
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
		"the rule":             {Rule: "r"},
		"the account":          {Account: "111"},
		"the target's account": {Account: "222"},
		"an id":                {Principal: "AROA:run"},
		"a role":               {Principal: "Deploy"},
		"a URN with wildcards": {Principal: "arn:*/Deploy/*"},
		"an escaped star":      {Principal: `ci\*bot`},
		"the origin":           {Origin: "ann"},
		"the address":          {Address: "192.0.2.7"},
		"the address as IPv6":  {Address: "::ffff:192.0.2.7"},
		"a range":              {Address: "192.0.2.0/24"},
		"the last day":         {Rule: "r", Expires: "2026-03-02"},
		"the last second":      {Rule: "r", Expires: "2026-03-02T09:00:01Z"},
		"several conditions":   {Rule: "r", Principal: "Deploy", Origin: "ann", Account: "111"},
	} {
		x.Reason = "known"
		if got := silences(t, sessionEvent(), x); got != "matches silenced by exception 1 (known)" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestOneUnmetConditionKeepsTheMatch(t *testing.T) {
	for name, x := range map[string]Exception{
		"another rule":                   {Rule: "other", Origin: "ann"},
		"another account":                {Rule: "r", Account: "333"},
		"part of a name":                 {Principal: "Dep"},
		"another case":                   {Principal: "deploy"},
		"a dot is no wildcard":           {Principal: "D.ploy"},
		"an escaped star is no wildcard": {Principal: `Dep\*`},
		"the origin as the principal":    {Principal: "ann"},
		"the principal as the origin":    {Origin: "Deploy"},
		"another address":                {Address: "192.0.2.8"},
		"another range":                  {Address: "198.51.100.0/24"},
		"the day after":                  {Rule: "r", Expires: "2026-03-01"},
		"the time of expiry":             {Rule: "r", Expires: "2026-03-02T09:00:00Z"},
	} {
		x.Reason = "known"
		if got := silences(t, sessionEvent(), x); got != "" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestWhatAnEventLacksMeetsNoCondition(t *testing.T) {
	anyName := Exception{Principal: "*", Reason: "any name"}
	anyAddress := Exception{Address: "0.0.0.0/0", Reason: "any address"}
	if got := silences(t, &normalize.Event{}, anyName, anyAddress); got != "" {
		t.Errorf("got %q", got)
	}
}

func TestACallerWithoutASessionIsItsOwnOrigin(t *testing.T) {
	e := &normalize.Event{Principal: normalize.Principal{Kind: normalize.KindUser, Name: "ann"}}
	if got := silences(t, e, Exception{Origin: "ann", Reason: "known"}); got == "" {
		t.Error("the match was not silenced")
	}
}

func TestTheFirstExceptionThatFitsGivesTheNote(t *testing.T) {
	got := silences(t, sessionEvent(),
		Exception{Rule: "other", Reason: "first"},
		Exception{Rule: "r", Reason: " second\n"},
		Exception{Rule: "r", Reason: "third"},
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
			exception: Exception{Rule: "r", Reason: " "},
			want:      "it needs a reason",
		},
		{
			exception: Exception{Expires: "2026-03-02", Reason: "known"},
			want:      "it needs at least one of rule, principal, origin, account and address",
		},
		{
			exception: Exception{Address: "office", Reason: "known"},
			want:      `address: "office" is not an IP address or a range such as 192.0.2.0/24`,
		},
		{
			exception: Exception{Rule: "r", Expires: "soon", Reason: "known"},
			want:      `expires: "soon" is not a day such as 2026-03-31 or a time such as 2026-03-31T09:00:00Z`,
		},
	} {
		if err := c.exception.Prepare(1); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
