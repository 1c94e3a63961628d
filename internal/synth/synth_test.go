package synth

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

func generate(seed uint64, mix string, n int, step time.Duration) *Log {
	log := NewLog(seed)
	log.Generate(Mixes()[mix], n, step)
	return log
}

func parseAll(t *testing.T, log *Log) []normalize.Event {
	t.Helper()
	events := make([]normalize.Event, len(log.Records))
	for i, record := range log.Records {
		e, err := normalize.Parse(record)
		if err != nil {
			t.Fatalf("%v: %s", err, record)
		}
		events[i] = e
	}
	return events
}

func digest(records [][]byte) string {
	return fmt.Sprintf("%x", sha256.Sum256(Lines(records)))
}

// The hashes are those of release 4503a91. If they change, earlier benchmark figures no longer compare.
func TestTheBenchmarksTrailsDoNotChange(t *testing.T) {
	trails := []struct {
		mix        string
		inOrder    string
		disordered string
	}{
		{
			mix:        "mixed",
			inOrder:    "6410f38e88f54cbeb6d8aa9bd1c0388e9d908f12fe302095607bb14fa5d667c1",
			disordered: "d7cb89d383e664198c700efa880345be7a1a4a9bcd590977dc4c1115b457f02d",
		},
		{
			mix:        "roles",
			inOrder:    "f4f9c70792d35af264fcdef4e74c5f0aed84e2a3e87ba77f3be74aa8efae02a1",
			disordered: "c8a874cc462f99127612259a1583163313e8795e4193099a33499912af42b274",
		},
		{
			mix:        "noise",
			inOrder:    "d63dc4816a7c647971a7c3c3a3fb0dd3a71eee385ed62915a182aacb6d90b0c6",
			disordered: "943f6889c144d44d307ea3310fd1ca411f9df41a9e018fe05dce4829b3550ada",
		},
	}
	for _, trail := range trails {
		log := generate(1, trail.mix, 10_000, 300*time.Millisecond)
		if got := digest(log.Records); got != trail.inOrder {
			t.Errorf("%s has the hash %s", trail.mix, got)
		}
		if got := digest(log.Disordered(5 * time.Minute)); got != trail.disordered {
			t.Errorf("%s out of order has the hash %s", trail.mix, got)
		}
	}
}

// Attacks are so rare in the benchmark's trails that a short one may lack some kinds.
func TestTheBenchmarksAttacksDoNotChange(t *testing.T) {
	const want = "d87666f2b0de6c9ad35d2797d58e1ecdc6e4ee33429a50682a27ba46d1ad8abc"
	log := NewLog(2)
	log.Generate(Mix{Attacks: 5, Huawei: 1}, 5000, time.Second)
	if got := digest(log.Records); got != want {
		t.Errorf("the attacks have the hash %s", got)
	}
}

func TestOneSeedGivesTheSameBytes(t *testing.T) {
	first := generate(7, "clouds", 1000, time.Second)
	second := generate(7, "clouds", 1000, time.Second)
	if !bytes.Equal(Lines(first.Records), Lines(second.Records)) {
		t.Error("the two logs differ")
	}
}

func TestEveryRecordNormalizesAndHasItsOwnTime(t *testing.T) {
	precision := map[string]time.Duration{
		"aws":    time.Second,
		"huawei": time.Millisecond,
		"gcp":    time.Millisecond,
		"azure":  time.Microsecond,
	}
	for mix := range Mixes() {
		log := generate(1, mix, 1500, 20*time.Second)
		log.Generate(Mixes()[mix], 3000, 20*time.Second)
		if len(log.Times) != len(log.Records) || !slices.IsSortedFunc(log.Times, time.Time.Compare) {
			t.Fatalf("%s: the times are not one for each record, in order", mix)
		}
		for i, e := range parseAll(t, log) {
			if lost := log.Times[i].Sub(e.Time); lost < 0 || lost >= precision[e.Cloud] {
				t.Fatalf("%s: Times has %v for %s", mix, log.Times[i], log.Records[i])
			}
			if e.ID == "" || e.Account == "" || e.Principal.Kind == normalize.KindUnknown {
				t.Fatalf("%s: no id, account or known caller in %s", mix, log.Records[i])
			}
		}
	}
}

func TestAllFourCloudsOccur(t *testing.T) {
	for _, mix := range []string{"ordinary", "hostile", "clouds"} {
		counts := map[string]int{}
		for _, e := range parseAll(t, generate(1, mix, 3000, time.Second)) {
			counts[e.Cloud]++
		}
		for _, cloud := range []string{"aws", "huawei", "gcp", "azure"} {
			if counts[cloud] == 0 {
				t.Errorf("%s has no record of %s", mix, cloud)
			}
		}
	}
}

func TestEveryKindOfCallerOccurs(t *testing.T) {
	seen := map[string]bool{}
	for _, e := range parseAll(t, generate(1, "clouds", 3000, time.Second)) {
		seen[fmt.Sprintf("%s %s %s", e.Cloud, e.Principal.Kind, e.Principal.Type)] = true
		if len(e.Delegation) > 1 {
			seen["a chain of delegation"] = true
		}
	}
	wanted := []string{
		"gcp user user",
		"gcp workload serviceAccount",
		"gcp workload serviceAccountKey",
		"gcp assumed serviceAccount",
		"gcp service serviceAccount",
		"a chain of delegation",
		"azure user User",
		"azure workload ServicePrincipal",
		"azure workload ManagedIdentity",
	}
	for _, want := range wanted {
		if !seen[want] {
			t.Errorf("missing: %s", want)
		}
	}
}

// longOperations returns the records of each long operation of a cloud, in the log's order.
func longOperations(events []normalize.Event, cloud string) map[string][]normalize.Event {
	operations := map[string][]normalize.Event{}
	for _, e := range events {
		if e.Cloud == cloud && e.SharedID != "" && e.Service != "signin" {
			id := e.Action + " " + e.SharedID
			operations[id] = append(operations[id], e)
		}
	}
	return operations
}

func TestLongOperationsTakeEveryCourse(t *testing.T) {
	events := parseAll(t, generate(1, "clouds", 5000, 20*time.Second))
	for _, cloud := range []string{"gcp", "azure"} {
		occurs := map[string]bool{}
		note := func(course string, taken bool) {
			occurs[course] = occurs[course] || taken
		}
		for id, records := range longOperations(events, cloud) {
			first := records[0]
			last := records[len(records)-1]
			if first.Outcome != normalize.OutcomeUnknown || last.Outcome == normalize.OutcomeUnknown {
				t.Fatalf("%s has no start or no end", id)
			}
			for i := 1; i < len(records); i++ {
				if records[i].ID == records[i-1].ID || !records[i].Time.After(records[i-1].Time) {
					t.Fatalf("record %d of %s has no id or time of its own", i, id)
				}
			}
			note("succeeds", last.Outcome == normalize.OutcomeSuccess)
			note("fails", last.Outcome == normalize.OutcomeFailure)
			note("ends within its second", first.Time.Unix() == last.Time.Unix())
			note("takes minutes", last.Time.Sub(first.Time) > 2*time.Minute)
			note("crosses the hour", first.Time.Hour() != last.Time.Hour())
			note("has its request at the start alone", first.Request != "" && last.Request == "")
			note("repeats its request", first.Request != "" && last.Request == first.Request)
		}
		if len(occurs) == 0 {
			t.Errorf("%s has no long operation", cloud)
		}
		for course, taken := range occurs {
			if !taken {
				t.Errorf("no operation of %s %s", cloud, course)
			}
		}
	}
}
