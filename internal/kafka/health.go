package kafka

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

const (
	// lossShownFor is how long a loss makes a worker unhealthy.
	lossShownFor = 15 * time.Minute
	// lossLogInterval is how often losses of one kind are logged.
	lossLogInterval = 10 * time.Second
)

// health is the one place that knows what is wrong with a worker: the losses that it has
// had, and the problems that it has now. It is safe for concurrent use.
type health struct {
	log zerolog.Logger
	now func() time.Time

	mu       sync.Mutex
	losses   map[lossKind]*tally
	problems map[problemID]problem
	checks   map[problemID]func() error
}

// A tally is the losses of one kind.
type tally struct {
	total    int
	last     time.Time
	topic    string // of the last one, if it had any
	unlogged int
	logged   time.Time
}

// A problemID is a kind of problem, and the topic or group that has it, if it is not the whole worker.
type problemID struct {
	kind    problemKind
	subject string
}

type problem struct {
	since time.Time
	cause error
}

// A finding is one line of /healthz.
type finding struct {
	name    string
	subject string
	text    string
	isLoss  bool
}

func (f finding) String() string { return f.name + ": " + f.text }

func newHealth(log zerolog.Logger) *health {
	h := &health{
		log:      log,
		now:      time.Now,
		losses:   map[lossKind]*tally{},
		problems: map[problemID]problem{},
		checks:   map[problemID]func() error{},
	}
	for kind := range lossTexts {
		h.losses[kind] = &tally{}
	}
	return h
}

// noteLoss counts n losses, logs them, and makes the worker unhealthy for a while. It does nothing if n is 0.
func (h *health) noteLoss(kind lossKind, n int) { h.noteLossIn("", kind, n) }

// noteLossIn is noteLoss for a loss that belongs to a topic.
func (h *health) noteLossIn(topic string, kind lossKind, n int) {
	if n <= 0 {
		return
	}
	h.mu.Lock()
	t := h.losses[kind]
	t.total += n
	t.unlogged += n
	t.last = h.now()
	t.topic = topic
	h.mu.Unlock()
	h.logLosses(lossLogInterval)
}

// logLosses logs the losses that have gathered, of each kind that was not logged within the interval.
func (h *health) logLosses(interval time.Duration) {
	due := map[lossKind]tally{}
	h.mu.Lock()
	for kind, t := range h.losses {
		if t.unlogged > 0 && h.now().Sub(t.logged) >= interval {
			due[kind] = *t
			t.unlogged = 0
			t.logged = h.now()
		}
	}
	h.mu.Unlock()
	for kind, t := range due {
		line := h.log.Error().Str("loss", string(kind)).Int("count", t.unlogged)
		if t.topic != "" {
			line = line.Str("topic", t.topic)
		}
		line.Msg(lossTexts[kind])
	}
}

// total returns how many losses of a kind the worker has had.
func (h *health) total(kind lossKind) float64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	return float64(h.losses[kind].total)
}

// set says that a problem holds, or with a nil cause that it does not. It shows once it has outlasted its kind's grace.
func (h *health) set(kind problemKind, subject string, cause error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	id := problemID{kind: kind, subject: subject}
	if cause == nil {
		delete(h.problems, id)
		return
	}
	p, holds := h.problems[id]
	if !holds {
		p.since = h.now()
	}
	p.cause = cause
	h.problems[id] = p
}

// watch adds a check, for a problem that what is stuck cannot report by itself. The check must not block.
func (h *health) watch(kind problemKind, subject string, check func() error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.checks[problemID{kind: kind, subject: subject}] = check
}

// findings returns what is wrong now, in a fixed order. A healthy worker has none.
func (h *health) findings() (found []finding) {
	h.mu.Lock()
	checks := maps.Clone(h.checks)
	h.mu.Unlock()
	for id, check := range checks {
		h.set(id.kind, id.subject, check())
	}

	h.mu.Lock()
	defer h.mu.Unlock()
	now := h.now()
	for id, p := range h.problems {
		about := problemTexts[id.kind]
		if now.Sub(p.since) >= about.grace {
			found = append(found, finding{
				name:    string(id.kind),
				subject: id.subject,
				text:    fmt.Sprintf("%s: %v", strings.TrimSpace(about.text+" "+id.subject), p.cause),
			})
		}
	}
	for kind, t := range h.losses {
		if t.total > 0 && now.Sub(t.last) < lossShownFor {
			found = append(found, finding{name: string(kind), text: lossTexts[kind] + t.summary(), isLoss: true})
		}
	}
	slices.SortFunc(found, func(a, b finding) int { return cmp.Compare(a.String(), b.String()) })
	return found
}

func (t *tally) summary() string {
	text := fmt.Sprintf(": %d so far, last at %s", t.total, t.last.UTC().Format(time.RFC3339))
	if t.topic != "" {
		text += " in " + t.topic
	}
	return text
}

// logChanges logs when each problem begins and ends, and the losses that noteLoss held back, until ctx is done.
func (h *health) logChanges(ctx context.Context) {
	before := map[problemID]bool{}
	for ctx.Err() == nil {
		h.logLosses(lossLogInterval)
		current := map[problemID]bool{}
		for _, f := range h.findings() {
			if f.isLoss {
				continue
			}
			id := problemID{kind: problemKind(f.name), subject: f.subject}
			current[id] = true
			if !before[id] {
				h.log.Error().Str("problem", f.name).Msg(f.text)
			}
		}
		for id := range before {
			if !current[id] {
				h.log.Info().Str("problem", string(id.kind)).Str("of", id.subject).Msg("a problem is over")
			}
		}
		before = current
		pause(ctx, time.Second)
	}
}
