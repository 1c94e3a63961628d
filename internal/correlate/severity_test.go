package correlate

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// ratingRule loads a set with one rule, "r", that is medium and whose matches set their severity.
func ratingRule(t *testing.T, group string, o rules.Options) (*rules.Set, *rules.Rule) {
	t.Helper()
	const code = `# METADATA
# title: Test
# custom: {severity: medium, group: %s}
package detections.r

match contains {"step": input.action, "distinct": input.object, "severity": input.region} if input.service == "test"
`
	o.Sources = []rules.Source{{Name: "test", FS: fstest.MapFS{"r.rego": {Data: fmt.Appendf(nil, code, group)}}}}
	set, err := rules.Load(o)
	if err != nil {
		t.Fatal(err)
	}
	return set, set.Rules()[0]
}

// ratedMatches reads a list such as "a0 b12:high", of words, minutes and severities.
func ratedMatches(t *testing.T, rule *rules.Rule, list string) (all []*Match) {
	t.Helper()
	for item := range strings.FieldsSeq(list) {
		event, severity, rated := strings.Cut(item, ":")
		m := matches(t, rule, event)[0]
		if rated {
			if err := m.Severity.UnmarshalText([]byte(severity)); err != nil {
				t.Fatal(err)
			}
		}
		all = append(all, m)
	}
	return all
}

// ratings gives each group's severity, and the ids of its evidence.
func ratings(groups []*Group) string {
	var parts []string
	for _, g := range groups {
		part := g.Severity.String()
		for _, kept := range g.Evidence {
			var e normalize.Event
			kept.Event.UnpackTrusted(&e)
			part += " " + e.ID
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func TestAGroupHasTheHighestSeverityAndItsFirstMatch(t *testing.T) {
	const hourly = "{per: 1h}"
	for _, c := range []struct{ name, group, matches, want string }{
		{"lower than the rule", hourly, "a0:low a1:low", "low a0 a1"},
		{"the rule's, for a match with none", hourly, "a0:low a1", "medium a0 a1"},
		{"the worst group first", hourly, "a0:low a60:high", "high a60, low a0"},
		{"one event with two severities", hourly, "a0:low a0:high", "high a0"},
		{"past the cap on evidence", hourly, "a0 a1 a2 a3 a4 a5 a7:high a6:high", "high a0 a1 a2 a3 a6"},
		{"in a later window", "{within: 10m, count: 3}", "a0 a1 a2 a3 a4 a12:high", "high a0 a1 a2 a3 a12"},
		{"not of another burst", "{within: 10m, count: 2}", "a0 a1 a30:high", "medium a0 a1"},
		{"of a repeated value", "{within: 10m, distinct: 2}", "a0 b1 a2:high", "high a0 b1 a2"},
		{"of any step", "{within: 10m, sequence: [{a: 1}, {b: 1}]}", "a0:high b1:low", "high a0 b1"},
	} {
		_, rule := ratingRule(t, c.group, rules.Options{})
		if got := ratings(groupsOf(ratedMatches(t, rule, c.matches))); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

// randomlyRated gives random matches severities, few of them high. Some events match twice.
func randomlyRated(random *rand.Rand, rule *rules.Rule) (all []*Match) {
	severities := []rules.Severity{0, 0, rules.Low, rules.Low, rules.Low, rules.Low, rules.Medium, rules.High}
	for _, m := range randomMatches(random, rule, 80, 120) {
		for range 1 + random.IntN(2) {
			rated := *m
			rated.Severity = severities[random.IntN(len(severities))]
			rated.Detail = strings.Repeat("x", int(rules.Critical-rated.Severity)) // A worse match may say less.
			all = append(all, &rated)
		}
	}
	return all
}

func TestMixedSeveritiesGiveTheGroupsOfAScanInAnyOrderAndAcrossRestarts(t *testing.T) {
	for i, group := range slices.Concat(everyKindOfGroup, everyKindOfGroup) {
		var o rules.Options
		if i >= len(everyKindOfGroup) {
			o.MinSeverity = rules.High
		}
		set, rule := ratingRule(t, group, o)
		for seed := range uint64(15) {
			random := rand.New(rand.NewPCG(seed, 0))
			all := randomlyRated(random, rule)
			want := texts(groupsOf(all))
			all = append(all, all[:40]...)
			random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
			if diff := cmp.Diff(want, texts(groupsOf(all))); diff != "" || len(want) == 0 {
				t.Fatalf("%s, seed %d, %d groups in a scan:\n%s", group, seed, len(want), diff)
			}
			if diff := cmp.Diff(want, texts(readAcrossRestarts(t, set, all, random))); diff != "" {
				t.Fatalf("%s, seed %d, in a stream:\n%s", group, seed, diff)
			}
		}
	}
}

func TestAnAlertKeepsItsIDAndRaisesItsRevisionAsItRises(t *testing.T) {
	set, rule := ratingRule(t, "{per: 1h}", rules.Options{})
	table := NewStreamTable(set, nil)
	before, _ := addAll(table, ratedMatches(t, rule, "a0:low"))
	for _, again := range []string{"a0", "a0:high"} {
		after, _ := addAll(table, ratedMatches(t, rule, again))
		if after[0].ID != before[0].ID || after[0].Revision <= before[0].Revision || after[0].Count != 1 {
			t.Errorf("%s: from %s to %s", again, text(before[0]), text(after[0]))
		}
		before = after
	}
}

func TestAnAlertAppearsWhenItReachesTheMinimum(t *testing.T) {
	set, rule := ratingRule(t, "{within: 10m, count: 2}", rules.Options{MinSeverity: rules.High})
	table := NewStreamTable(set, nil)
	if groups, withdrawn := addAll(table, ratedMatches(t, rule, "a10 a11 a9")); len(groups)+len(withdrawn) > 0 {
		t.Errorf("below the minimum: %s, and %d withdrawn", ratings(groups), len(withdrawn))
	}
	if groups, _ := addAll(table, ratedMatches(t, rule, "a12:high")); ratings(groups) != "high a9 a10 a11 a12" {
		t.Error(ratings(groups))
	}
}

func TestNewTuningAppliesToStoredMatches(t *testing.T) {
	set, rule := ratingRule(t, "{per: 1h}", rules.Options{})
	changes := state.Changes{}
	addAll(NewStreamTable(set, changes), ratedMatches(t, rule, "a0:high"))
	lowered := map[string]rules.Tuning{"r": {Severity: rules.Low}}
	tuned, rule := ratingRule(t, "{per: 1h}", rules.Options{Tuning: lowered})
	if groups, _ := addAll(reopen(t, tuned, changes), ratedMatches(t, rule, "a1")); ratings(groups) != "low a0 a1" {
		t.Error(ratings(groups))
	}
}
