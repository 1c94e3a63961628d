// Package input turns bytes into events: it unpacks files and messages, unwraps
// the envelopes that log shippers add, and accounts for every record.
//
// Formats are recognised by content. Damage costs only the record, or the gzip
// member, that it is in.
//
// [ReadAll] reads many files, a [Reader] one stream after another, and a
// [MessageReader] batches of messages that are in memory already. All report
// to a [Handler].
//
// # Borrowed memory
//
// Records are not copied, so an event's strings point into the text that was
// read, and a handler only borrows them. What it may keep is the same under
// both readers:
//
//	The *Event and its Resources     until Event returns
//	Every string in the event        until Event returns
//	A Place                          for good
//	A Rejection, with all its text   for good
//	The text given to Skip           for good
//
// "Every string" includes Raw, Request, the strings in Resources and Delegation,
// and any part cut from one. Copying a struct does not copy its strings, and nor
// does using one as a map's key. Only a field with a fixed set of values, such
// as Cloud or Outcome, is sure to borrow nothing.
//
// To keep a string, call [strings.Clone]. To keep an event, call Pack in package
// eventcodec. To check a handler, give it to ReadOverwriting in package inputtest.
//
// A handler that breaks the rule fails in different ways. A Reader writes each
// stream over the one before, so a kept string changes, though not until the
// next stream is read. A MessageReader never writes over text, so a kept string
// stays as it was, but holds a whole message or buffer in memory. Both use the
// Event itself again.
package input
