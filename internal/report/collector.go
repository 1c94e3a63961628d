package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxRejections caps the rejections that the page lists.
	maxRejections = 20
	// maxKeptBytes is the length to which a name or id from a log is cut, here as in evidence.
	maxKeptBytes = correlate.MaxTextBytes
	// usualSteps is enough room for the steps of most events, which then need no allocation.
	usualSteps = 4
	// usualHashedBytes is likewise enough room for the parts of most hashes.
	usualHashedBytes = 256
)

// A Collector gathers what a report needs beyond the alerts. All that it keeps
// are sets, so order and duplicates change nothing. Observe and Reject are safe
// for concurrent use; the other methods must not overlap with them.
type Collector struct {
	mu       sync.Mutex
	accounts map[accountID]*account
	hops     map[edge]*hopTally
	// rejections are those that come first by file and line, in that order.
	rejections    []input.Rejection
	censusFailure engine.RuleFailure
}

type accountID struct {
	cloud string
	id    string
}

// An account is what the logs show of one account. If no event acted on it, it is foreign.
type account struct {
	// logged is set if some event acted on the account, and place is then what that event calls it.
	logged bool
	place  string
	// sessions says of each role session, by its sessionID, whether it has a source identity.
	sessions map[uint64]bool
	// critical counts the critical operations in the account.
	critical map[normalize.MFA]int
	// callers are the other accounts that came into this one.
	callers map[string]bool
	// targets are the other accounts that this one went to.
	targets map[string]bool
}

// NewCollector returns an empty collector.
func NewCollector() *Collector {
	return &Collector{
		accounts: map[accountID]*account{},
		hops:     map[edge]*hopTally{},
	}
}

// Observe is for [engine.Options.Observe].
//
// An event's strings point into a buffer that the reader reuses once Observe returns. So the collector clones
// the clouds, account ids and names that become keys of its maps, when it first sees them. Of a session it keeps
// only a hash.
func (c *Collector) Observe(e *normalize.Event, _ input.Place) {
	var room [usualSteps]step
	steps := appendSteps(room[:0], e)

	c.mu.Lock()
	defer c.mu.Unlock()
	if actedOn := c.account(e.Cloud, e.Account); !actedOn.logged {
		actedOn.logged = true
		// Place builds a new string, so this needs no copy.
		actedOn.place = alert.Place(e)
	}
	if couldHaveSourceIdentity(e) {
		sessions := c.account(e.Cloud, e.Principal.Account).sessions
		id := sessionID(&e.Principal)
		sessions[id] = sessions[id] || e.Principal.SourceIdentity != ""
	}
	if cameFromAnotherAccount(e) {
		c.addCrossing(e.Cloud, e.Principal.Account, e.Account)
	}
	for _, s := range steps {
		c.addCrossing(e.Cloud, s.from.account, s.to.account)
		c.addStep(s)
	}
}

// couldHaveSourceIdentity reports whether the caller is a role session that no service or workload is behind.
// Only those can be expected to name who took them on.
func couldHaveSourceIdentity(e *normalize.Event) bool {
	if e.Principal.Kind != normalize.KindAssumed || e.Principal.InvokedBy != "" {
		return false
	}
	if slices.Contains(e.Unavailable, "principal.source_identity") {
		return false
	}
	return e.Origin.Kind != normalize.KindService && e.Origin.Kind != normalize.KindWorkload
}

// cameFromAnotherAccount reports whether a caller who belongs to one account succeeded in another.
func cameFromAnotherAccount(e *normalize.Event) bool {
	if !e.CrossAccount || e.Outcome != normalize.OutcomeSuccess {
		return false
	}
	return e.Principal.Kind != normalize.KindService && e.Principal.Kind != normalize.KindAnonymous
}

// Reject is for [engine.Options.Reject].
func (c *Collector) Reject(r input.Rejection) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i, _ := slices.BinarySearchFunc(c.rejections, r, compareRejections)
	if i >= maxRejections {
		return
	}
	// The cause is copied in case it points into the reader's buffer. The page does not show the record's text.
	kept := input.Rejection{Place: r.Place, Cause: strings.Clone(r.Cause)}
	c.rejections = slices.Insert(c.rejections, i, kept)
	c.rejections = firstOf(c.rejections, maxRejections)
}

func compareRejections(a, b input.Rejection) int {
	return cmp.Or(
		cmp.Compare(a.File, b.File),
		cmp.Compare(a.Line, b.Line),
		cmp.Compare(a.Record, b.Record),
		cmp.Compare(a.Cause, b.Cause),
	)
}

// account returns an account, and adds it if it is new. The arguments may point into the reader's buffer.
func (c *Collector) account(cloud, id string) *account {
	id = clip(id)
	if known := c.accounts[accountID{cloud: cloud, id: id}]; known != nil {
		return known
	}
	a := &account{
		sessions: map[uint64]bool{},
		critical: map[normalize.MFA]int{},
		callers:  map[string]bool{},
		targets:  map[string]bool{},
	}
	key := accountID{cloud: strings.Clone(cloud), id: strings.Clone(id)}
	c.accounts[key] = a
	return a
}

// addCrossing records that a caller of one account acted in another.
// The arguments may point into the reader's buffer.
func (c *Collector) addCrossing(cloud, from, to string) {
	from = clip(from)
	to = clip(to)
	if from == "" || to == "" || from == to {
		return
	}
	callers := c.account(cloud, to).callers
	if callers[from] {
		return
	}
	callers[strings.Clone(from)] = true
	c.account(cloud, from).targets[strings.Clone(to)] = true
}

// sessionID tells a session from the others of its account.
// It prefers the creation time to the key, as one console session uses many keys.
func sessionID(p *normalize.Principal) uint64 {
	if p.SessionCreated.IsZero() {
		return hash(p.Role, p.Session, p.AccessKeyID)
	}
	return hash(p.Role, p.Session, strconv.FormatInt(p.SessionCreated.Unix(), 10))
}

func hash(parts ...string) uint64 {
	var buffer [usualHashedBytes]byte
	joined := buffer[:0]
	for _, part := range parts {
		joined = append(joined, part...)
		joined = append(joined, 0)
	}
	return xxhash.Sum64(joined)
}

// clip cuts a long string short. It is no copy: a short one is returned as it is.
func clip(s string) string { return printable.Clip(s, maxKeptBytes) }
