package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	maxRejections = 20
	maxKeptBytes  = 1024
)

// A Collector gathers what a report needs beyond the alerts. All that it keeps
// are sets, so order and duplicates change nothing. Observe and Reject are safe
// for concurrent use; the other methods must not overlap with them.
type Collector struct {
	mu            sync.Mutex
	accounts      map[accountID]*account
	hops          map[edge]*hopTally
	rejections    []input.Rejection // the first, by place
	censusFailure engine.RuleFailure
}

type accountID struct{ cloud, id string }

type account struct {
	// logged is what the account is called, if some event acted on it.
	logged string
	// sessions says of each role session whether it has a source identity.
	sessions map[uint64]bool
	critical map[normalize.MFA]int
	// callers are the other accounts that came into this one, and targets those that it went to.
	callers, targets map[string]bool
}

// NewCollector returns an empty collector.
func NewCollector() *Collector {
	return &Collector{accounts: map[accountID]*account{}, hops: map[edge]*hopTally{}}
}

// Observe is for [engine.Options.Observe].
func (c *Collector) Observe(e *normalize.Event, _ input.Place) {
	var room [4]step
	steps := appendSteps(room[:0], e)

	c.mu.Lock()
	defer c.mu.Unlock()
	if a := c.account(e.Cloud, e.Account); a.logged == "" {
		a.logged = alert.Place(e)
	}
	p := &e.Principal
	if p.Kind == normalize.KindAssumed && p.InvokedBy == "" && e.Origin.Kind != normalize.KindService && e.Origin.Kind != normalize.KindWorkload {
		sessions, id := c.account(e.Cloud, p.Account).sessions, sessionID(p)
		sessions[id] = sessions[id] || p.SourceIdentity != ""
	}
	if e.CrossAccount && e.Outcome == normalize.OutcomeSuccess && p.Kind != normalize.KindService && p.Kind != normalize.KindAnonymous {
		c.cross(e.Cloud, p.Account, e.Account)
	}
	for _, s := range steps {
		c.cross(e.Cloud, s.from.account, s.to.account)
		c.addStep(s)
	}
}

// Reject is for [engine.Options.Reject].
func (c *Collector) Reject(r input.Rejection) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i, _ := slices.BinarySearchFunc(c.rejections, r, func(a, b input.Rejection) int {
		return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line, a.Record-b.Record, cmp.Compare(a.Cause, b.Cause))
	})
	if i < maxRejections {
		c.rejections = slices.Insert(c.rejections, i, input.Rejection{Place: r.Place, Cause: strings.Clone(r.Cause)})
		c.rejections = c.rejections[:min(len(c.rejections), maxRejections)]
	}
}

func (c *Collector) account(cloud, id string) *account {
	id = clip(id)
	a := c.accounts[accountID{cloud, id}]
	if a == nil {
		a = &account{sessions: map[uint64]bool{}, critical: map[normalize.MFA]int{}, callers: map[string]bool{}, targets: map[string]bool{}}
		c.accounts[accountID{strings.Clone(cloud), strings.Clone(id)}] = a
	}
	return a
}

// cross records that a caller of one account acted in another.
func (c *Collector) cross(cloud, from, to string) {
	if from, to = clip(from), clip(to); from == "" || to == "" || from == to {
		return
	}
	if callers := c.account(cloud, to).callers; !callers[from] {
		callers[strings.Clone(from)] = true
		c.account(cloud, from).targets[strings.Clone(to)] = true
	}
}

// sessionID prefers the creation time to the key, as one console session uses many keys.
func sessionID(p *normalize.Principal) uint64 {
	if p.SessionCreated.IsZero() {
		return hash(p.Role, p.Session, p.AccessKeyID)
	}
	return hash(p.Role, p.Session, strconv.FormatInt(p.SessionCreated.Unix(), 10))
}

func hash(parts ...string) uint64 {
	var buffer [256]byte
	b := buffer[:0]
	for _, part := range parts {
		b = append(append(b, part...), 0)
	}
	return xxhash.Sum64(b)
}

func clip(s string) string { return printable.Clip(s, maxKeptBytes) }
