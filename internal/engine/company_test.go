package engine

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/synth/company"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	withoutMFARule     = "critical_operation_without_mfa"
	machineRule        = "machine_critical_operation"
	sourceIdentityRule = "missing_source_identity"
)

func TestGapsInACompanysOrdinaryDayRaiseNoHighAlert(t *testing.T) {
	o := new(config.Config).RuleOptions()
	o.TrustedAccounts = company.Accounts()
	configurations := map[string]*rules.Set{"no configuration": builtIn(), "trusted accounts": mustLoad(o)}
	critical := operationTables(t)["critical"]["aws"]
	// This one record must give a high alert in each scan, which shows that the scan can give one.
	control := company.KeyUserStopsAnInstance()

	for seed := range seeds(10) {
		random := rand.New(rand.NewPCG(seed, 1))
		var gaps company.Gaps // The first day is whole.
		if seed > 0 {
			gaps = company.RandomGaps(random)
		}
		records := gaps.Apply(random, company.OrdinaryDay(seed))
		explained, orphaned := countCriticalCalls(records, critical)
		if explained+orphaned < 20 || (orphaned > 0) != (seed > 0) {
			t.Fatalf("seed %d, %+v: %d critical calls have a grant, and %d have none", seed, gaps, explained, orphaned)
		}

		records = append(records, control)
		for _, name := range slices.Sorted(maps.Keys(configurations)) {
			controlFound := false
			for _, a := range alertsOf(t, configurations[name], records) {
				onlyControl := a.Tracewarden.Count == 1 && a.Tracewarden.Events[0].ID == control.ID
				switch {
				case a.Tracewarden.Severity < rules.High:
				case a.Rule.ID == withoutMFARule && onlyControl:
					controlFound = true
				default:
					t.Errorf("seed %d, %+v, %s: %s: %s", seed, gaps, name, a.Rule.ID, a.Message)
				}
			}
			if !controlFound {
				t.Errorf("seed %d, %+v, %s: a key user without MFA gave no high alert", seed, gaps, name)
			}
		}
	}
}

// countCriticalCalls counts the critical operations of role sessions, by whether any record explains the session.
func countCriticalCalls(records []company.Record, critical map[string][]string) (explained, orphaned int) {
	granted := map[string]bool{}
	for _, r := range records {
		granted[r.Grants] = true
	}
	for _, r := range records {
		switch {
		case r.Session == "" || !slices.Contains(critical[r.Service], r.Action):
		case granted[r.Session]:
			explained++
		default:
			orphaned++
		}
	}
	return explained, orphaned
}

func TestAMachinesGrantHidesNoAttack(t *testing.T) {
	for n, machine := range company.Machines() {
		t.Run(machine.Name, func(t *testing.T) {
			compared := 0
			for i := range scaled[uint64](24, 4) {
				seed := uint64(n)*1000 + i
				compared += checkIncident(t, seed, company.Attack(seed, machine))
			}
			if compared == 0 {
				t.Error("no attack gave an alert without the grant")
			}
		})
	}
}

// checkIncident scans an incident without its grant and with it, and returns how many alerts it compared.
func checkIncident(t *testing.T, seed uint64, incident company.Incident) (compared int) {
	t.Helper()
	orphaned := incident.WithoutGrant()
	if len(orphaned) == len(incident.Records) {
		t.Fatalf("seed %d: the session has no grant to leave out", seed)
	}
	// That a session has no source identity says nothing of what was done in it.
	namesNoAct := func(a *alert.Alert) bool { return a.Rule.ID == sourceIdentityRule }
	without := slices.DeleteFunc(alertsOf(t, builtIn(), orphaned), namesNoAct)
	with := slices.DeleteFunc(alertsOf(t, builtIn(), incident.Records), namesNoAct)

	for _, before := range without {
		if !slices.ContainsFunc(with, func(after *alert.Alert) bool { return standsFor(after, before) }) {
			t.Errorf("seed %d, %s: the grant hides or lowers the %s alert %s: %s",
				seed, incident.Story, before.Tracewarden.Severity, before.Rule.ID, before.Message)
		}
	}
	for _, change := range incident.Changes {
		// An alert lists the actions of all that it counts, also where it has no room for them as evidence.
		reports := func(a *alert.Alert) bool { return slices.Contains(a.Tracewarden.Actions, change.Action) }
		if !slices.ContainsFunc(with, reports) {
			t.Errorf("seed %d, %s: with the grant, no alert has %s", seed, incident.Story, change.Action)
		}
		if !slices.ContainsFunc(without, reports) {
			t.Errorf("seed %d, %s: without the grant, no alert has %s", seed, incident.Story, change.Action)
		}
	}
	return len(without)
}

// standsFor reports whether an alert that was raised with the grant says as much as one that was raised without it.
// A low alert about MFA says only that the caller is not known, so the record of a machine's operation may replace it.
func standsFor(after, before *alert.Alert) bool {
	callerNotKnown := before.Rule.ID == withoutMFARule && before.Tracewarden.Severity == rules.Low
	if callerNotKnown && after.Rule.ID == machineRule {
		return true
	}
	return after.Rule.ID == before.Rule.ID && after.Tracewarden.Severity >= before.Tracewarden.Severity
}

func alertsOf(t *testing.T, set *rules.Set, records []company.Record) (alerts []*alert.Alert) {
	t.Helper()
	for _, g := range scanWith(t, NewBatch(Options{Rules: set}, 1), company.Texts(records)) {
		alerts = append(alerts, alert.New(g))
	}
	return alerts
}
