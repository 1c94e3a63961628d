package secret

// A pair is what free text has shown of a name/value pair, since the last brace.
// The label may come before or after the value.
type pair struct {
	// opened is set if that brace was an opening one.
	opened bool
	secret bool
	values []span
	// valueEnd is the end of the latest value. A brace or a label before it is part of that value.
	valueEnd int
	// secretBrace is the offset after the brace of an object that stands under a secret's name.
	secretBrace int
}

// pairValue notes the value at i, whose label will decide about it.
func (f *finder) pairValue(n naming, i int) {
	if byteAt(f.text, i) == '[' {
		i = spaceBytes.skip(f.text, i+1)
	}
	if f.startsObject(i) {
		return
	}
	value, next := f.valueAt(n, i)
	f.pair.valueEnd = next
	if mayBeSecret(n.name, f.text[value.start:value.end]) {
		f.pair.values = append(f.pair.values, value)
	}
}

var labelBytes = setOf(alphanumerics + "_-.[]/:")

// pairLabel reads the label at i.
func (f *finder) pairLabel(i int) {
	window := f.text[:min(len(f.text), i+maxNameBytes)]
	start := quoteBytes.skip(window, backslashes.skip(window, i))
	if isSecretLabel(window[start:labelBytes.skip(window, start)]) {
		f.pair.secret = true
	}
}

// brace ends one pair at i, and starts the next.
func (f *finder) brace(i int) {
	if i < f.pair.valueEnd {
		return
	}
	opens := f.text[i] == '{'
	f.endPair(!opens)
	f.pair = pair{opened: opens, secret: f.pair.secretBrace == i+1, values: f.pair.values[:0]}
}

// endPair masks the values of a secret pair. In damaged text, a pair that is not whole may have lost such a label.
func (f *finder) endPair(closed bool) {
	isWhole := f.pair.opened && closed
	if f.pair.secret || (f.damaged && !isWhole) {
		f.spans = append(f.spans, f.pair.values...)
	}
}
