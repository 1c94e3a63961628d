package engine

import (
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

// An openEvent has been judged, but a record that comes late could still change its attribution.
type openEvent struct {
	id    uint64
	event eventcodec.Packed // as it was logged
	// These are of its latest ruling.
	attribution uint64
	matches     uint64   // their hash
	series      []string // in which it has matches

	since time.Time // its own time, or the stream's when it came, if that is later

	filing Filing // of its latest ruling
	number uint64 // names the stored entry
	bytes  int    // its memory, as last measured

	stage     reviewStage
	watched   []lineage.Link // those under which the docket lists it
	need      need
	changes   int       // how often a review has changed it
	notBefore time.Time // the wall time until which its next review is put off
}

// A reviewStage says what a docket is to do next with an open event.
type reviewStage int

const (
	toReview reviewStage = iota // attribute it again
	watching                    // wait for a fact under one of its links
	closed                      // nothing: it is only left in some lists
)

// A Filing says where and when a ruling was recorded. It is empty if the ruling was made in this process.
type Filing struct {
	// Position is where a stream can read the ruling again. It starts at 1, and rises from ruling to ruling.
	Position int64
	// At is a wall time before which all facts that the ruling rests on were sent.
	At time.Time
}

// DocketOptions configure a docket.
type DocketOptions struct {
	Workspace *Workspace
	Graph     *lineage.Graph
	// Changes, if set, gets what it takes to restore the docket.
	Changes state.Changes
	// Noted gets the matches that raise no alert. It must copy what it keeps.
	Noted func(*correlate.Match)
}

// A Docket keeps the open events, and judges them again when a late fact changes their attribution.
//
// It acts only on rulings that are filed. Those that Review returns must be filed too, so whoever stores rulings
// before filing them knows, even after a crash, every series that may hold a match. It is not safe for concurrent use.
type Docket struct {
	worker
	// Corrected counts the events that were judged again.
	Corrected int

	changes    state.Changes
	events     map[uint64]*openEvent
	byLink     map[lineage.Link][]*openEvent
	toReview   []*openEvent
	crowds     crowds
	amendments map[string][]correlate.Amendment // by series, since the last call of Amendments

	numbered uint64 // the highest number that an event has had
	bytes    int
	clock    time.Time // the stream's event time
	swept    time.Time // the clock when Expire last looked at every event
	litter   int       // the events that were closed since then
}

// NewDocket returns an empty docket.
func NewDocket(o DocketOptions) *Docket {
	return &Docket{
		worker:  newWorker(o.Workspace, o.Graph, o.Noted),
		changes: o.Changes,
		events:  map[uint64]*openEvent{},
		byLink:  map[lineage.Link][]*openEvent{},
		crowds:  crowds{},
	}
}

// File takes a ruling in the place of the last one on its event. It notes an amendment for each series of either.
func (d *Docket) File(r *Ruling, filing Filing) {
	id := xxhash.Sum64String(string(r.event))
	open := d.events[id]
	matches := r.matchesHash()
	if open != nil && open.attribution == r.attribution && open.matches == matches && !r.final { // It has come twice.
		return
	}
	var e normalize.Event
	r.event.UnpackTrusted(&e)
	if open == nil {
		d.numbered++
		open = &openEvent{id: id, number: d.numbered, event: eventcodec.Packed(strings.Clone(string(r.event)))}
		open.since = later(e.Time, d.clock)
		d.events[id] = open
		d.toReview = append(d.toReview, open)
	}

	d.crowds.leave(open.series)
	left := slices.DeleteFunc(open.series, func(series string) bool { return r.matches[series] != nil })
	open.series = r.series()
	for i, series := range open.series {
		open.series[i] = strings.Clone(series) // It may be part of a large record.
	}
	d.crowds.join(open.series)
	for _, series := range slices.Concat(left, open.series) {
		d.amend(series, correlate.Amendment{
			Event:   id,
			Time:    e.Time,
			Version: uint64(filing.Position),
			Final:   r.final,
			Matches: r.matches[series],
		})
	}
	if r.final {
		d.close(open)
		return
	}
	open.attribution = r.attribution
	open.matches = matches
	open.filing = filing
	d.reviewLater(open)
	d.measure(open)
	d.save(open)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func (d *Docket) amend(series string, a correlate.Amendment) {
	if d.amendments == nil {
		d.amendments = map[string][]correlate.Amendment{}
	}
	d.amendments[series] = append(d.amendments[series], a)
}

// Amendments returns, by series, those that were noted since the last call.
func (d *Docket) Amendments() map[string][]correlate.Amendment {
	amendments := d.amendments
	d.amendments = nil
	return amendments
}

// Wake has the events reviewed that a new fact under one of the links could change.
func (d *Docket) Wake(links []lineage.Link) {
	for _, link := range links {
		for _, open := range d.byLink[link] {
			open.watched = slices.DeleteFunc(open.watched, func(l lineage.Link) bool { return l == link })
			d.reviewLater(open)
		}
		delete(d.byLink, link)
	}
}

func (d *Docket) reviewLater(open *openEvent) {
	if open.stage == watching {
		open.stage = toReview
		d.toReview = append(d.toReview, open)
	}
}

// Review attributes again the events that were filed or woken, and returns a ruling for each that has changed.
// The graph must have the facts that were sent before a wall time. Events that were filed since are left for later.
func (d *Docket) Review(factsUpTo time.Time) (rulings []*Ruling) {
	var postponed, changed []*openEvent
	for _, open := range d.toReview {
		switch {
		case open.stage == closed:
		case !open.filing.At.Before(factsUpTo), open.notBefore.After(factsUpTo), d.crowds.rests(open.series, factsUpTo):
			postponed = append(postponed, open)
		default:
			if r := d.review(open); r != nil {
				rulings = append(rulings, r)
				changed = append(changed, open)
			}
		}
	}
	d.toReview = postponed
	for _, open := range changed {
		open.backOff(factsUpTo)
		d.crowds.rest(open.series, factsUpTo)
	}
	return rulings
}

// Hurry has the next call of Review put nothing off to save work.
func (d *Docket) Hurry() {
	for _, open := range d.toReview {
		open.notBefore = time.Time{}
	}
	d.crowds.wake()
}

// review returns nil if the event's latest ruling stands.
func (d *Docket) review(open *openEvent) *Ruling {
	var e normalize.Event
	open.event.UnpackTrusted(&e)
	verdict := d.graph.Attribute(&e)
	open.stage = watching
	open.need = needOf(&e)
	for _, link := range verdict.Watch {
		if !slices.Contains(open.watched, link) {
			open.watched = append(open.watched, link)
			d.byLink[link] = append(d.byLink[link], open)
		}
	}
	d.measure(open)

	changed := attributionHash(&e, verdict) != open.attribution
	if changed {
		d.Corrected++
	} else if mayChange(verdict) {
		return nil
	}
	return d.rule(open.event, &e, input.Place{}, verdict)
}

// close forgets an event. Its matches stay as they are.
func (d *Docket) close(open *openEvent) {
	delete(d.events, open.id)
	d.changes.Delete(open.key())
	d.bytes -= open.bytes
	d.crowds.leave(open.series)
	*open = openEvent{stage: closed}
	d.litter++
}

// Len returns how many events are open.
func (d *Docket) Len() int { return len(d.events) }

// Earliest returns the lowest Position among the rulings that the docket holds, if it holds any.
func (d *Docket) Earliest() (position int64, ok bool) {
	for _, open := range d.events {
		if !ok || open.filing.Position < position {
			position = open.filing.Position
			ok = true
		}
	}
	return position, ok
}
