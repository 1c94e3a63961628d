package report

import (
	"embed"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// censusRule is the id of the rule that counts critical operations, and the first word of its notes.
// It is a rule because only Rego knows what is critical, and the engine counts a note's duplicates once.
const censusRule = "report_census"

//go:embed census/*.rego
var censusFiles embed.FS

// WithCensus adds the rule that counts critical operations. Its severity is
// the highest, so that no minimum turns it off. [Collector.TakeCensus] must follow.
func WithCensus(o rules.Options) rules.Options {
	o.Sources = append(slices.Clip(o.Sources), rules.Source{Name: "report", FS: censusFiles})
	if len(o.Only) > 0 {
		o.Only = append(slices.Clip(o.Only), censusRule)
	}
	return o
}

// TakeCensus moves what the census rule noted, or failed on, out of stats,
// which are then those of a scan without a report.
func (c *Collector) TakeCensus(stats *engine.Stats) {
	for note, count := range stats.Notes {
		census, ok := parseCensusNote(note)
		if !ok {
			continue
		}
		c.account(census.cloud, census.account).critical[census.mfa] += count
		delete(stats.Notes, note)
	}
	c.censusFailure = stats.Failures[censusRule]
	delete(stats.Failures, censusRule)
}

// A censusNote says where a critical operation was done, and whether with MFA.
type censusNote struct {
	cloud   string
	mfa     normalize.MFA
	account string
}

// parseCensusNote reads "report_census CLOUD MFA ACCOUNT", in which the account may be empty or hold spaces.
// It reports false for the notes of other rules.
func parseCensusNote(note string) (censusNote, bool) {
	const wordCount = 4
	words := strings.SplitN(note, " ", wordCount)
	if len(words) != wordCount || words[0] != censusRule {
		return censusNote{}, false
	}
	return censusNote{cloud: words[1], mfa: normalize.MFA(words[2]), account: words[3]}, true
}
