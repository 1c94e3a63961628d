package input

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tracewarden/tracewarden/normalize"
)

var (
	firstSeed = flag.Uint64("planted.seed", 1, "the first seed of the test of planted records")
	seedCount = flag.Uint64("planted.seeds", 1000, "how many seeds the test of planted records tries")
)

var markPattern = regexp.MustCompile(`mark-\d+-`)

// A harvest is what a reader made of planted records.
type harvest struct {
	events     map[string]int // by mark
	skips      int
	rejections []Rejection
}

func (h *harvest) Event(e *normalize.Event, _ Place) {
	h.events[strings.Clone(markPattern.FindString(e.Raw))]++
}

func (h *harvest) Skip(string)        { h.skips++ }
func (h *harvest) Reject(r Rejection) { h.rejections = append(h.rejections, r) }

// covers reports whether a rejection names the lines of a record, or damaged packing around it.
func (h *harvest) covers(p plant) bool {
	for _, r := range h.rejections {
		file := strings.TrimPrefix(r.File, "f")
		if file == p.member && p.firstLine <= r.Line && r.Line <= p.lastLine {
			return true
		}
		if p.packingDamaged && strings.HasPrefix(file+memberSeparator, p.packing+memberSeparator) {
			return true
		}
	}
	return false
}

// fault says what is wrong with the harvest of a file, or returns "".
func (h *harvest) fault(file sample, damaged bool) string {
	if !damaged && len(h.rejections) > 0 {
		return "a whole file has rejections"
	}
	// A changed byte in a gzip member can turn one mark into another.
	mayRepeat := slices.ContainsFunc(file.plants, func(p plant) bool { return p.packingDamaged })
	for _, p := range file.plants {
		count := h.events[p.mark]
		if mayRepeat {
			count = min(count, 1)
		}
		switch {
		case !p.harmed && count != 1:
			return fmt.Sprintf("a whole record gave %d events: %+v", count, p)
		case count == 0 && !h.covers(p):
			return fmt.Sprintf("a record is missing, and no rejection covers it: %+v", p)
		}
	}
	return ""
}

func TestEveryPlantedRecordIsAnEventOrRejected(t *testing.T) {
	const maxFailures = 3
	failures := 0
	reader := NewReader(nil)
	for seed := *firstSeed; seed < *firstSeed+*seedCount && failures < maxFailures; seed++ {
		g := &gardener{Rand: rand.New(rand.NewPCG(seed, 0)), destructive: seed%4 != 0}
		file := g.file(0)

		got := &harvest{events: map[string]int{}}
		reader.handler = got
		if seed%3 == 0 {
			NewMessageReader().Read(t.Context(), []Message{{Name: "f", Value: []byte(file.text)}}, got)
		} else {
			reader.Read(t.Context(), "f", iotest.HalfReader(bytes.NewReader([]byte(file.text))))
		}
		fault := got.fault(file, len(g.damages) > 0)
		if fault == "" {
			continue
		}
		failures++
		var rejections strings.Builder
		for _, r := range got.rejections {
			fmt.Fprintf(&rejections, "\n%s: %s", r.Place, r.Cause)
		}
		t.Errorf("-planted.seed %d: %s\ndamage: %q%s", seed, fault, g.damages, &rejections)
		if *seedCount == 1 {
			t.Logf("the texts:\n%s", strings.Join(g.texts, "\n----\n"))
		}
	}
}
