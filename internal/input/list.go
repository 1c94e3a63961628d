package input

import "strings"

// maxOpenLists is how many lists of one text may be open before they are taken
// to be cut off, and not to hold one another. It leaves half of maxWrappers for
// the envelopes of the records.
const maxOpenLists = maxWrappers / 2

// A listProgress is what has been seen of a list. A list that is cut after a
// comma takes the next line for an item, so the cut shows only later. This
// remembers where it was.
type listProgress struct {
	items       int  // how many have begun
	marginItems int  // how many of them began at the left margin
	separated   bool // a comma or the opening bracket came last, or damage that may have taken a comma
	atMargin    bool // the latest item began there
	lineBefore  int  // the line of the token before the latest item

	// tookNextLine is set if only one item began at the margin, and no comma
	// followed it. If the list stops here, it was cut at lineBeforeMargin.
	tookNextLine     bool
	lineBeforeMargin int
}

// list streams the array at the cursor, so its size does not matter. It calls item at the start of each item.
func (r *Reader) list(c *cursor, item func(*cursor) (inside bool)) (inside bool) {
	if r.wrappers >= maxWrappers {
		return r.abandon(c, tooWrappedCause, trustBrackets)
	}
	r.wrappers++
	c.openLists++
	defer func() {
		r.wrappers--
		c.openLists--
	}()

	c.advance(len("["))
	progress := listProgress{separated: true}
	for {
		lastLine := c.line
		if !c.next() {
			r.rejectUnclosedList(c, &progress, lastLine)
			return false
		}
		switch {
		case c.text[0] == ']':
			c.advance(1)
			return true
		case c.text[0] == ',':
			c.advance(1)
			progress.separated = true
			if progress.atMargin {
				progress.tookNextLine = false
			}
		case c.atFreshLine() && !progress.separated:
			r.rejectUnclosedList(c, &progress, lastLine)
			return false
		default:
			progress.lineBefore = lastLine
			if !r.listItem(c, &progress, item) {
				return false
			}
		}
	}
}

// listItem reads one item. If that leaves the list, it reports a cut that may lie before the item.
func (r *Reader) listItem(c *cursor, progress *listProgress, item func(*cursor) bool) (inside bool) {
	hasSiblings := progress.items > 0
	progress.items++
	progress.atMargin = c.atFreshLine()
	if progress.atMargin {
		progress.marginItems++
		progress.tookNextLine = progress.marginItems == 1
		progress.lineBeforeMargin = progress.lineBefore
	}
	mayFollowCut := hasSiblings || progress.atMargin
	c.mayFollowCut = mayFollowCut

	inside = item(c)
	// Passing over damage may take the comma with it.
	progress.separated = inside && c.offset == c.damageEnd
	if inside {
		return true
	}
	switch {
	case progress.tookNextLine:
		r.rejectCut(c, progress.lineBeforeMargin)
	case c.leavingLists && mayFollowCut:
		r.rejectCut(c, progress.lineBefore)
	}
	return false
}

// leavesLists is asked where one more list would begin. It reports whether
// those that are open must be left first, and if so starts that.
func (c *cursor) leavesLists() bool {
	c.leavingLists = c.openLists >= maxOpenLists && c.mayFollowCut
	return c.leavingLists
}

// tookSiblings reports whether the n bytes at the cursor are valid only by
// chance. A record that is cut inside a list of its own takes in the records
// after it, and is closed by the brackets of their envelope.
func (c *cursor) tookSiblings(n int) bool {
	return c.openLists > 0 && !c.followedBy(n, ",]") && c.holdsSiblings(n)
}

// holdsSiblings reports whether the n bytes at the cursor have a list with an item that starts as records do.
func (c *cursor) holdsSiblings(n int) bool {
	opening := c.opening()
	if opening == anyObject {
		return false
	}
	text := c.text[1:n]
	for {
		before, after, found := strings.Cut(text, opening)
		if !found {
			return false
		}
		if strings.HasSuffix(strings.TrimSpace(before), ",") {
			return true
		}
		text = after
	}
}

// rejectUnclosedList reports a list that stops without closing, and whose last token is in lastLine.
func (r *Reader) rejectUnclosedList(c *cursor, progress *listProgress, lastLine int) {
	if progress.tookNextLine {
		r.rejectCut(c, progress.lineBeforeMargin)
		return
	}
	r.rejectUnclosed(c, lastLine)
}

// rejectUnclosed reports a list or envelope that stops at a line without closing,
// unless the stream fails in that line. Then its error is reported instead.
func (r *Reader) rejectUnclosed(c *cursor, line int) {
	streamFailed := c.text == "" && c.failure() != nil
	if !streamFailed || line < c.line {
		r.rejectCut(c, line)
	}
}

// rejectCut reports JSON that was cut off in a line.
func (r *Reader) rejectCut(c *cursor, line int) {
	if c.countsLines {
		r.at.Line = line
	}
	c.damaged = true
	r.reject(cutJSONCause, "")
}
