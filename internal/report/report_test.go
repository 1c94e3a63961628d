package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/source"
	"github.com/tracewarden/tracewarden/internal/synth"
)

const (
	home     = "111111111111"
	other    = "022222222222"
	stranger = "999999999999"
)

// pageData is what the page's scripts read.
type pageData struct {
	Problems, Rejections []string
	Rejected             int
	Alerts               []struct{ ID, Rule, Message, Exception string }
	TotalAlerts          int
	Timeline             timeline
	Hops                 []struct {
		From, To        nodeView
		Sessions, NoMFA int
		Cross           bool
		Worst           string
	}
	Accounts []accountView
	Trusted  string
}

// scan reads the records as detect scan --report does, under a configuration given as YAML.
func scan(t *testing.T, configuration string, records [][]byte) (*Collector, *Scan) {
	t.Helper()
	return scanWith(t, configuration, func(workers []input.Handler) {
		log := source.Stream("log", bytes.NewReader(synth.Lines(records)))
		input.ReadAll(t.Context(), []source.File{log}, workers, new(atomic.Int64))
	})
}

// scanWith is scan, but leaves it to read to hand input to the workers.
func scanWith(t *testing.T, configuration string, read func(workers []input.Handler)) (*Collector, *Scan) {
	t.Helper()
	c, err := config.Parse("pasted.yaml", []byte(configuration))
	if err != nil {
		t.Fatalf("%v\n%s", err, configuration)
	}
	set, err := c.LoadRules(WithCensus(c.RuleOptions()))
	if err != nil {
		t.Fatal(err)
	}
	collector := NewCollector()
	options := engine.Options{
		Rules:      set,
		Exceptions: c.Exceptions,
		Observe:    collector.Observe,
		Reject:     collector.Reject,
	}
	const workers = 2
	batch := engine.NewBatch(options, workers)
	read(batch.Handlers())
	groups, stats, lost := batch.Finish()
	collector.TakeCensus(&stats)
	return collector, &Scan{
		Groups:          groups,
		Stats:           &stats,
		Rules:           set.Rules(),
		TrustedAccounts: c.TrustedAccounts,
		Lost:            lost,
	}
}

// render writes the page, checks that no session token is in it, and returns its data.
func render(t *testing.T, c *Collector, s *Scan) pageData {
	t.Helper()
	var data pageData
	renderInto(t, c, s, &data)
	return data
}

// renderInto is render, but decodes the page's data into a value of the caller's choice.
func renderInto(t *testing.T, c *Collector, s *Scan, data any) {
	t.Helper()
	var page strings.Builder
	if err := c.Write(&page, s); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(page.String(), synth.Token) {
		t.Error("the page holds a session token")
	}
	_, rest, _ := strings.Cut(page.String(), `<script id="data" type="application/json">`)
	rest, _, _ = strings.Cut(rest, "<")
	if err := json.Unmarshal([]byte(rest), data); err != nil {
		t.Fatal(err)
	}
}

func reportOf(t *testing.T, configuration string, records [][]byte) pageData {
	t.Helper()
	c, s := scan(t, configuration, records)
	return render(t, c, s)
}

func TestAnExceptionSilencesItsAlertAndNoOther(t *testing.T) {
	names := []string{
		"ann", "*", "a*", `a\*`, `a\`,
		`"quoted' # not: [a, {comment`,
		"x\"\n  - rule: root_activity\n    reason: \"y",
		"\x1b[2J\u202egnp\u2028\u0085\x7f\x00\ufeff",
		"</script><!--", "张伟 😀", " spaced ",
		strings.Repeat("long*", 100), `\\*\`,
	}
	l := synth.NewLog(1)
	for _, name := range names {
		l.Call(synth.User(home, name), "iam", "DeleteUser", synth.Object{"userName": "old"})
	}
	alerts := reportOf(t, "", l.Records).Alerts
	if len(alerts) != len(names) {
		t.Fatalf("got %d alerts, want %d", len(alerts), len(names))
	}
	control := regexp.MustCompile(`[\p{Cc}\p{Cf}\p{Zl}]`)
	for _, a := range alerts {
		if control.MatchString(a.Message + strings.ReplaceAll(a.Exception, "\n", "")) {
			t.Errorf("a control character reaches the page: %q", a)
		}
		var left []string
		for _, b := range reportOf(t, a.Exception, l.Records).Alerts {
			left = append(left, b.ID)
		}
		if len(left) != len(alerts)-1 || slices.Contains(left, a.ID) {
			t.Errorf("%d of %d alerts are left after pasting\n%s", len(left), len(alerts), a.Exception)
		}
	}
}

func TestNoExceptionIsOfferedForACallerThatIsNotNamedExactly(t *testing.T) {
	l := synth.NewLog(1)
	for _, caller := range []struct{ account, name string }{
		{home, strings.Repeat(`\`, 1100)},
		{home, strings.Repeat("long", 400)},
		{"1111*", "ann"},
	} {
		l.Call(synth.User(caller.account, caller.name), "iam", "DeleteUser", synth.Object{"userName": "old"})
	}
	alerts := reportOf(t, "", l.Records).Alerts
	if len(alerts) != len(l.Records) {
		t.Fatalf("got %d alerts, want %d", len(alerts), len(l.Records))
	}
	for _, a := range alerts {
		if a.Exception != "" {
			t.Errorf("the report offers %.200s", a.Exception)
		}
	}
}

func TestEachRulesExceptionSilencesItsAlert(t *testing.T) {
	l := synth.NewLog(2)
	l.Generate(synth.Mix{Keys: 1, Chains: 1, Huawei: 1, Attacks: 3}, 1500, time.Second)
	pasted := "exceptions:\n"
	rules := map[string]bool{}
	for _, a := range reportOf(t, "", l.Records).Alerts {
		pasted += strings.TrimPrefix(a.Exception, "exceptions:\n")
		rules[a.Rule] = true
	}
	if len(rules) < 5 {
		t.Fatalf("only these rules alerted: %v", rules)
	}
	for _, a := range reportOf(t, pasted, l.Records).Alerts {
		// This groups an account's callers, of whom the evidence holds only the first.
		if a.Rule != "cross_account_use" {
			t.Errorf("not silenced: %s: %s", a.Rule, a.Message)
		}
	}
}

func TestTheTrustedListLeavesStrangersOut(t *testing.T) {
	l := synth.NewLog(3)
	l.Assume(synth.User(other, "ann"), home, "Admin", "work")
	for _, account := range []string{stranger, "9999\n-\"x\"", "9999, 8888", "9999*"} {
		l.Assume(synth.User(account, "eve"), home, "Vendor", "visit")
		l.Records = slices.Delete(l.Records, len(l.Records)-2, len(l.Records)-1) // The caller's copy is not ours.
	}
	l.Call(synth.User(`7777"#]`, "odd"), "iam", "ListUsers", nil)

	before := reportOf(t, `trusted_accounts: ["555555555555"]`, l.Records)
	c, err := config.Parse("pasted.yaml", []byte(before.Trusted))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]string{"555555555555", other, home, `7777"#]`}, c.TrustedAccounts); diff != "" {
		t.Error(diff)
	}
	if after := reportOf(t, before.Trusted, l.Records); after.TotalAlerts != before.TotalAlerts-1 {
		t.Errorf("got %d alerts after %d, want only ann's to go", after.TotalAlerts, before.TotalAlerts)
	}
	uncommented := strings.ReplaceAll(before.Trusted, "  # - ", "  - ")
	c, err = config.Parse("pasted.yaml", []byte(uncommented))
	if err != nil || !slices.Contains(c.TrustedAccounts, stranger) {
		t.Errorf("uncommenting does not trust the stranger: %v\n%s", err, before.Trusted)
	}
	if _, err := config.Parse("pasted.yaml", []byte(trustedAccounts(nil, nil))); err != nil {
		t.Error(err)
	}
}

func TestHygieneAndHops(t *testing.T) {
	l := synth.NewLog(4)
	ann := synth.User(other, "ann")
	plain := l.Assume(ann, home, "Admin", "one")
	named := l.Assume(ann, home, "Admin", "two")
	named.Identity["sessionContext"].(synth.Object)["sourceIdentity"] = "ann"
	l.Call(plain, "iam", "DeleteUser", synth.Object{"userName": "old"})
	l.Call(plain, "iam", "UpdateAccessKey", synth.Object{"status": "Active"}) // Its request makes it harmless.
	l.Call(named, "iam", "ListUsers", nil)
	staff := l.Assume(synth.SAMLUser(home, "bo"), home, "Staff", "bo")
	l.Call(staff, "iam", "UpdateAccessKey", synth.Object{"status": "Inactive"})
	cleaner := l.Assume(synth.Service(home, "lambda"), home, "Cleaner", "run")
	l.Call(cleaner, "iam", "DeleteUser", nil)
	l.Trace(l.Agency("vendor", "tenant", "Support"), "ECS", "listServers", "server")

	data := reportOf(t, "", slices.Concat(l.Records, l.Records))
	var got []string
	for _, a := range data.Accounts {
		got = append(got, fmt.Sprintf("%s: logged %t, %d of %d, %v, from %v",
			a.Where, a.Logged, a.Identified, a.Sessions, a.Critical, a.Callers.First))
	}
	for _, h := range data.Hops {
		got = append(got, fmt.Sprintf("%s to %s: %d, %d without MFA, cross %t, %q",
			h.From.Name, h.To.Name, h.Sessions, h.NoMFA, h.Cross, h.Worst))
	}
	want := []string{
		"AWS account 111111111111: logged true, 1 of 2, map[delegated:1 no:1 not_applicable:1], from [022222222222]",
		"Huawei Cloud account tenant: logged true, 0 of 1, map[], from [vendor]",
		"AWS account 022222222222: logged true, 0 of 0, map[], from []",
		"Huawei Cloud account vendor: logged false, 0 of 0, map[], from []",
		`ann to Admin: 2, 2 without MFA, cross true, "high"`,
		`someone to Support: 1, 0 without MFA, cross true, "medium"`,
		`bo to Staff: 1, 0 without MFA, cross false, ""`,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestOrderAndDuplicatesChangeNoFigure(t *testing.T) {
	l := synth.NewLog(5)
	mix := synth.Mix{SSO: 1, CI: 1, Workloads: 1, Services: 1, Keys: 1, Chains: 1, Huawei: 1, Attacks: 1}
	l.Generate(mix, 2000, time.Second)
	mixed := slices.Concat(l.Records, l.Records[500:])
	l.Rand.Shuffle(len(mixed), func(i, j int) { mixed[i], mixed[j] = mixed[j], mixed[i] })
	want := reportOf(t, "", l.Records)
	got := reportOf(t, "", mixed)
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(accountView{})); diff != "" {
		t.Error(diff)
	}
}

func TestWhatIsMissingIsSaid(t *testing.T) {
	c, s := scan(t, "", slices.Repeat([][]byte{[]byte(`{"not": "an event"}`)}, maxRejections+5))
	s.Interrupted = true
	s.Lost = errors.New("the disk failed")
	s.Stats.Failures = map[string]engine.RuleFailure{
		"ours": {Count: 2, At: input.Place{File: "log", Line: 3}, Cause: "divide by zero"},
	}
	data := render(t, c, s)
	want := []string{
		"The scan was interrupted, so only part of the input was read.",
		"No events were found.",
		"Input was rejected in 25 places, and was not checked.",
		"Events were lost: the disk failed",
		"Rule ours failed on 2 events, first at log:3: divide by zero",
	}
	if diff := cmp.Diff(want, data.Problems); diff != "" {
		t.Error(diff)
	}
	if len(data.Rejections) != maxRejections || !strings.HasPrefix(data.Rejections[0], "log:1: ") {
		t.Errorf("got the rejections %q", data.Rejections)
	}
}

func TestTheTotalsCountAlertsBeyondTheCap(t *testing.T) {
	l := synth.NewLog(6)
	l.Call(synth.User(home, "ann"), "iam", "DeleteUser", nil)
	c, s := scan(t, "", l.Records)
	s.Groups = slices.Repeat(s.Groups[:1], maxAlerts+1)
	data := render(t, c, s)
	countsAll := data.TotalAlerts == maxAlerts+1 && data.Timeline.Counts["high"][0] == maxAlerts+1
	if len(data.Alerts) != maxAlerts || !countsAll {
		t.Errorf("listed %d of %d, with the timeline %v", len(data.Alerts), data.TotalAlerts, data.Timeline)
	}
}
