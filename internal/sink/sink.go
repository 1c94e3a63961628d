// Package sink says what a destination of alerts is, and holds the one loop that delivers to any of them.
//
// A [Sink] stores documents, and may repeat its own requests for a while.
// A [Courier] decides what becomes of the documents that it then has not stored.
package sink

import (
	"context"
	"encoding/json"
	"time"
)

// A Document is one revision of one alert, or its withdrawal. Its JSON form is stored, and must not change.
type Document struct {
	// ID is the same for every revision.
	ID string `json:"id"`
	// Time is the same for every revision too, so a sink can file the alert by it.
	Time time.Time `json:"time"`
	// Version orders the revisions, and the highest is kept. It is not negative.
	Version int64 `json:"version"`
	// Body is a JSON object with an "event" object in it.
	Body json.RawMessage `json:"body"`
	// Withdrawn says that the alert no longer holds. It has no body. Its version is above those of the revisions
	// that it withdraws, or is 0 if an earlier release made it. A still higher revision raises the alert again.
	Withdrawn bool `json:"withdrawn,omitempty"`
}

// A Failure is a document that a sink did not acknowledge. If an answer was lost, it may be stored all the same.
type Failure struct {
	Document Document
	Err      error
	// Permanent means that the document itself was refused, so sending it
	// again will not help unless the destination's settings change.
	Permanent bool
}

// A Sink is a destination of alerts.
type Sink interface {
	// Write stores the documents, and returns in their order those that it did not store.
	// It returns soon after ctx is done. It is safe to repeat with the same documents.
	Write(ctx context.Context, docs []Document) []Failure
}

// Named is a sink with its name, which stands in logs and in the stored outbox.
type Named struct {
	Name string
	Sink Sink
}

// FailAll returns a failure for each of the documents, with one cause that is no fault of theirs.
func FailAll(docs []Document, err error) []Failure {
	failures := make([]Failure, len(docs))
	for i, d := range docs {
		failures[i] = Failure{Document: d, Err: err}
	}
	return failures
}

// DocumentsOf returns the documents that failed.
func DocumentsOf(failures []Failure) []Document {
	docs := make([]Document, len(failures))
	for i, f := range failures {
		docs[i] = f.Document
	}
	return docs
}
