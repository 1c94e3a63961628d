package input

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

const (
	// gzipMagic starts each member. Its last byte says deflate, the only method there is.
	gzipMagic = "\x1f\x8b\x08"
	// A member is checked before its content is handed on, if another seems to start
	// within nearMemberBytes of it, and if its content is no longer than maxHeldBytes.
	nearMemberBytes = 256 << 10
	maxHeldBytes    = 4 << 20
	// maxRefusedBytes is how far content that was refused is searched for damage that may explain it.
	maxRefusedBytes = 64 << 20
	// memberHeadBytes is enough of a member's content to tell text from an archive.
	memberHeadBytes = 512
)

// gzip reads the compressed stream src, through its buffer in. The members'
// contents are one stream, since a record may span two. Damage ends that
// stream, and the next member starts a new one.
func (r *Reader) gzip(src io.Reader, in *bufio.Reader) {
	members := &r.layers[r.layer].gzip
	members.reset(r.ctx, in)
	for {
		r.decompressed(src, members)
		// Content that was refused has not been read to its end, and good members may follow.
		_, err := io.CopyN(io.Discard, members, maxRefusedBytes)
		damage, damaged := errors.AsType[*gzipDamage](err)
		if damaged && !damage.reported {
			r.rejectFile(damage)
		}
		if !members.resume() {
			return
		}
	}
}

// A gzipDamage is a stretch of a gzip file that is no whole member.
type gzipDamage struct {
	start    int64 // the offset at which a member starts, or should
	next     int64 // the offset of the next member, if hasNext
	hasNext  bool
	cause    error
	reported bool // a rejection has been made of it
}

func (d *gzipDamage) Error() string {
	problem := "is damaged"
	switch {
	case errors.Is(d.cause, io.ErrUnexpectedEOF) && !d.hasNext:
		return cutFileCause
	case errors.Is(d.cause, io.ErrUnexpectedEOF):
		problem = "is cut off"
	case errors.Is(d.cause, gzip.ErrChecksum):
		problem = "fails its checksum, so its records may be wrong"
	case errors.Is(d.cause, gzip.ErrHeader):
		problem = "has no valid header"
	}
	text := fmt.Sprintf("the gzip member at byte %d %s", d.start+1, problem)
	if d.hasNext {
		text += fmt.Sprintf("; reading goes on at byte %d", d.next+1)
	}
	return text
}

// gzipMembers reads the contents of one member after another, up to the end or to a [gzipDamage].
type gzipMembers struct {
	ctx     context.Context
	tape    tape
	in      *bufio.Reader // reads the tape; the decoder is fastest on this type
	decoder gzip.Reader

	inMember bool
	start    int64        // the offset of the current member
	head     []byte       // the start of the current member's content
	packed   bool         // a member so far has held an archive or more gzip
	held     bytes.Buffer // content that is decoded and not yet read
	err      error        // what Read returns after held
}

func (g *gzipMembers) reset(ctx context.Context, src io.Reader) {
	if g.in == nil {
		g.in = bufio.NewReaderSize(nil, fileBufferBytes)
	}
	g.ctx = ctx
	g.tape.reset(src)
	g.in.Reset(&g.tape)
	g.inMember = false
	g.packed = false
	g.held.Reset()
	g.err = nil
}

// Read implements [io.Reader].
func (g *gzipMembers) Read(p []byte) (int, error) {
	for {
		switch {
		case g.held.Len() > 0:
			return g.held.Read(p)
		case g.err != nil:
			return 0, g.err
		case g.ctx.Err() != nil:
			g.err = g.ctx.Err()
		case !g.inMember:
			g.open()
		default:
			n, err := g.decoder.Read(p)
			g.decoded(p[:n], err)
			if n > 0 || len(p) == 0 {
				return n, nil
			}
		}
	}
}

// resume moves on to the member after the damage that Read has returned, and reports whether there is one.
func (g *gzipMembers) resume() bool {
	damage, damaged := errors.AsType[*gzipDamage](g.err)
	// A gzip around this one may have damage of its own, which is the tape's failure.
	if !damaged || !damage.hasNext || errors.Is(g.err, g.tape.failure()) {
		return false
	}
	g.tape.seek(damage.next)
	g.in.Reset(&g.tape)
	g.err = nil
	return true
}

// offset returns that of the first byte that the decoder has not taken.
func (g *gzipMembers) offset() int64 { return g.tape.offset - int64(g.in.Buffered()) }

// open starts the next member, after any padding.
func (g *gzipMembers) open() {
	g.err = skipZeros(g.in)
	if g.err != nil {
		return
	}
	g.start = g.offset()
	g.head = g.head[:0]
	if err := g.decoder.Reset(g.in); err != nil {
		g.fail(err)
		return
	}
	g.decoder.Multistream(false)
	g.inMember = true
	if bytes.Contains(g.tape.peek(g.start+1, nearMemberBytes), []byte(gzipMagic)) {
		g.hold()
	}
}

// hold decodes the current member before any of it is read. The decoder of a
// member that is cut takes the next one for its rest, and makes up text from
// pieces of earlier records. That text is dropped here.
func (g *gzipMembers) hold() {
	_, err := io.CopyN(&g.held, &g.decoder, maxHeldBytes)
	end := g.offset()
	g.decoded(g.held.Bytes(), err)

	damage, damaged := errors.AsType[*gzipDamage](g.err)
	if !damaged || !damage.hasNext || damage.next >= end {
		return
	}
	if member := g.tape.peek(g.start, int(damage.next-g.start)); member != nil {
		damage.cause = io.ErrUnexpectedEOF
		g.held.Reset()
		g.decodeStart(&g.held, member, maxHeldBytes)
	}
}

// decodeStart decodes at most limit bytes of a member that may be cut. It ends the current member.
func (g *gzipMembers) decodeStart(content *bytes.Buffer, member []byte, limit int64) {
	if g.decoder.Reset(bytes.NewReader(member)) == nil {
		g.decoder.Multistream(false)
		_, _ = io.CopyN(content, &g.decoder, limit) // What came before an error is wanted.
	}
}

// decoded takes note of what the decoder has returned.
func (g *gzipMembers) decoded(content []byte, err error) {
	if missing := memberHeadBytes - len(g.head); missing > 0 {
		g.head = append(g.head, content[:min(len(content), missing)]...)
		g.packed = g.packed || isPacked(g.head)
	}
	switch {
	case errors.Is(err, io.EOF):
		g.inMember = false
	case err != nil:
		g.fail(err)
	}
}

// fail ends the current member, and looks for the next.
func (g *gzipMembers) fail(cause error) {
	if errors.Is(cause, io.EOF) {
		cause = io.ErrUnexpectedEOF
	}
	g.inMember = false
	damage := &gzipDamage{start: g.start, cause: cause}
	damage.next, damage.hasNext = g.findNext()
	g.err = damage
	if failure := g.tape.failure(); failure != nil && !damage.hasNext {
		g.err = failure
	}
}

// findNext returns the offset of the member after a damaged one. The decoder
// may have run over its start, so the search goes back.
func (g *gzipMembers) findNext() (offset int64, found bool) {
	end := g.offset()
	from := g.tape.backTo(g.start+1, end)
	for g.ctx.Err() == nil {
		offset, found = g.tape.find(from, gzipMagic)
		if !found {
			return 0, false
		}
		// Deflate stores what is compressed already as it is. So the files of a
		// .tar.gz look like members, and those before end have been read.
		isContent := g.packed && offset < end && !g.holdsPacked(offset)
		if !isContent && g.hasKnownFlags(offset) {
			return offset, true
		}
		from = offset + 1
	}
	return 0, false
}

// hasKnownFlags reports whether a header has none of the flags that gzip leaves unused.
func (g *gzipMembers) hasKnownFlags(offset int64) bool {
	const unusedFlags = 0xe0
	flags := g.tape.peek(offset+int64(len(gzipMagic)), 1)
	return len(flags) == 1 && flags[0]&unusedFlags == 0
}

// holdsPacked reports whether the member at offset holds an archive or more gzip.
func (g *gzipMembers) holdsPacked(offset int64) bool {
	var head bytes.Buffer
	g.decodeStart(&head, g.tape.peek(offset, 2*memberHeadBytes), memberHeadBytes)
	return isPacked(head.Bytes())
}

func isPacked(content []byte) bool {
	head := asString(content) // The memory is the caller's, and nothing keeps it.
	return isGzip(head) || isTar(head) || isZip(head)
}

// skipZeros consumes padding. It returns the stream's error if nothing else follows.
func skipZeros(in *bufio.Reader) error {
	for {
		b, err := in.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			return in.UnreadByte()
		}
	}
}
