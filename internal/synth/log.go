// Package synth writes made-up audit logs, for tests and benchmarks.
//
// Start with NewLog. Methods such as Call and Assume log single records, and
// Generate logs traffic that is made of episodes: short stories, such as a
// deployment or a break-in, of a few records each.
//
// All chance comes from Log.Rand, so the order of the draws decides the bytes.
// The benchmark's figures are comparable only while its trails stay the same,
// and a test pins them. Give new traffic a weight of its own in Mix.
package synth

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"
)

// Object is a JSON object.
type Object = map[string]any

// Token is the session token in every grant. It must never show in any output.
const Token = "SYNTHETIC-SESSION-TOKEN"

// A Log collects records. The same seed and calls give the same bytes.
type Log struct {
	Records [][]byte
	// Times has the time of each record. The record itself may have fewer
	// digits: CloudTrail logs whole seconds. Whoever empties Records must empty Times too.
	Times []time.Time
	// Now is the time of the next record.
	Now  time.Time
	Rand *rand.Rand
}

// NewLog starts a log on the morning of 2 March 2026.
func NewLog(seed uint64) *Log {
	return &Log{
		Now:  time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC),
		Rand: rand.New(rand.NewPCG(seed, 0)),
	}
}

// A Caller is someone who makes calls.
type Caller struct {
	// Account is the account, project or subscription that logs the calls.
	Account string
	// Address is where the calls come from.
	Address string
	// Identity is the caller in the cloud's own form: a CloudTrail userIdentity,
	// a CTS user, Google Cloud's authenticationInfo or the claims of an Azure token.
	Identity Object
}

// add logs a record whose time is at. Members of more replace the record's own.
func (l *Log) add(at time.Time, record Object, more ...Object) {
	for _, extra := range more {
		maps.Copy(record, extra)
	}
	l.Records = append(l.Records, encode(record))
	l.Times = append(l.Times, at)
}

func encode(value any) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // Callers give only JSON's own types.
	}
	return text
}

// uuid returns a random UUID of version 4.
func (l *Log) uuid() string {
	high := l.Rand.Uint64()
	low := l.Rand.Uint64()
	return fmt.Sprintf("%08x-%04x-4%03x-8%03x-%012x", high>>32, high>>16&0xffff, high&0xfff, low>>52, low&(1<<48-1))
}

// Lines returns records as JSON lines.
func Lines(records [][]byte) []byte {
	var out []byte
	for _, record := range records {
		out = append(out, record...)
		out = append(out, '\n')
	}
	return out
}

// A timedRecord is a record with the time to sort it by.
type timedRecord struct {
	record []byte
	time   time.Time
}

func compareTimes(a, b timedRecord) int { return a.time.Compare(b.time) }

// Disordered returns the records in the order that they arrive in if each is up to lateness late.
func (l *Log) Disordered(lateness time.Duration) [][]byte {
	arrivals := make([]timedRecord, len(l.Records))
	for i, record := range l.Records {
		delay := time.Duration(l.Rand.Int64N(int64(lateness)))
		arrivals[i] = timedRecord{record: record, time: l.Times[i].Add(delay)}
	}
	slices.SortFunc(arrivals, compareTimes)

	var records [][]byte
	for _, arrival := range arrivals {
		records = append(records, arrival.record)
	}
	return records
}

// sortLast puts the last n records in order of time, and moves Now on to the latest if that is ahead.
func (l *Log) sortLast(n int) {
	records := l.Records[len(l.Records)-n:]
	times := l.Times[len(l.Times)-n:]
	sorted := make([]timedRecord, n)
	for i, record := range records {
		sorted[i] = timedRecord{record: record, time: times[i]}
	}
	slices.SortStableFunc(sorted, compareTimes)

	for i, entry := range sorted {
		records[i] = entry.record
		times[i] = entry.time
		if entry.time.After(l.Now) {
			l.Now = entry.time
		}
	}
}
