package input

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/golang/snappy"
	"golang.org/x/text/encoding/unicode"
)

// file returns text in random packing, which is inside depth layers already.
func (g *gardener) file(depth int) sample {
	const maxDepth = 3
	if depth == maxDepth {
		return join("", g.lines()...)
	}
	switch g.IntN(12) {
	case 0:
		order := pick(g, unicode.LittleEndian, unicode.BigEndian)
		return join("", g.lines()...).encoded(func(text string) string { return utf16(text, order, unicode.UseBOM) })
	case 1:
		framed := func(w io.Writer) io.WriteCloser { return snappy.NewBufferedWriter(w) }
		return g.file(depth + 1).encoded(func(text string) string { return through(text, framed) })
	case 2:
		return g.perhapsCutFile(g.file(depth + 1).encoded(gz))
	case 3: // Members may end anywhere.
		return g.file(depth + 1).encoded(func(text string) string {
			at := g.IntN(len(text))
			return gz(text[:at]) + gz("") + gz(text[at:])
		})
	case 4, 5, 6:
		return g.gzipMembers()
	case 7:
		return g.tar(depth)
	case 8:
		return g.zip(depth)
	}
	return join("", g.lines()...).within(pick(g, "%s", byteOrderMark+"%s"))
}

// inDamagedPacking marks records that may be lost with the packing around them.
func inDamagedPacking(p *plant) {
	p.harmed = true
	p.packingDamaged = true
	p.packing = ""
}

func (g *gardener) perhapsCutFile(s sample) sample {
	if !g.damage(6, "a cut file") {
		return s
	}
	s.text = s.text[:1+g.IntN(len(s.text)-1)]
	return s.changed(inDamagedPacking)
}

func (g *gardener) flipped(text string, from, to int) string {
	changed := []byte(text)
	changed[from+g.IntN(to-from)] ^= byte(1 + g.IntN(math.MaxUint8))
	return string(changed)
}

// gzipMembers returns a file with a member for each value.
func (g *gardener) gzipMembers() sample {
	const (
		magicBytes   = 2 // Without them the file would be no gzip.
		trailerBytes = 8
	)
	var members []sample
	shifted := false // lines may have been lost
	for _, line := range g.lines() {
		member := line.encoded(gz)
		size := len(member.text)
		damagesBefore := len(g.damages)
		switch {
		case g.damage(12, "a cut member"):
			member.text = member.text[:magicBytes+g.IntN(size-magicBytes)]
		case g.damage(12, "a changed member"):
			member.text = g.flipped(member.text, magicBytes, size)
		case g.damage(20, "a wrong checksum"):
			member.text = g.flipped(member.text, size-trailerBytes, size)
		}
		if len(g.damages) > damagesBefore {
			member = member.changed(inDamagedPacking)
		}
		if shifted {
			member = member.changed(func(p *plant) {
				p.firstLine = 1
				p.lastLine = math.MaxInt
			})
		}
		if g.IntN(6) == 0 {
			member.text += strings.Repeat("\x00", 1+g.IntN(600))
		}
		if g.damage(25, "garbage between members") {
			member.text += g.garbage().text
		}
		shifted = shifted || len(g.damages) > damagesBefore
		members = append(members, member)
	}
	return join("", members...)
}

// archiveMembers returns files named by their numbers.
func (g *gardener) archiveMembers(depth int) []sample {
	members := make([]sample, 1+g.IntN(3))
	for i := range members {
		members[i] = g.file(depth + 1).changed(func(p *plant) {
			p.member = fmt.Sprint(memberSeparator, i, p.member)
			p.packing = fmt.Sprint(memberSeparator, i, p.packing)
		})
	}
	return members
}

func (g *gardener) tar(depth int) sample {
	const (
		endBytes    = 1024
		nameBytes   = 100
		headerBytes = 512
	)
	members := g.archiveMembers(depth)
	for i, member := range members {
		member.text = tarred(fmt.Sprint(i), member.text)
		if i < len(members)-1 && g.IntN(5) > 0 { // Else the next is an archive of its own.
			member.text = member.text[:len(member.text)-endBytes]
		}
		// The files of a tar inside a lost member would be found under other names.
		if !strings.Contains(member.text[headerBytes:], "ustar") && g.damage(10, "a changed tar header") {
			member.text = g.flipped(member.text, 0, nameBytes)
			member = member.changed(inDamagedPacking)
		}
		members[i] = member
	}
	return join("", members...)
}

func (g *gardener) zip(depth int) sample {
	members := g.archiveMembers(depth)
	var namesAndContents []string
	for i, member := range members {
		namesAndContents = append(namesAndContents, fmt.Sprint(i), member.text)
	}
	archive := join("", members...)
	archive.text = zipped(namesAndContents...)
	return g.perhapsCutFile(archive)
}
