package input

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// A plant is a marked record in a sample.
type plant struct {
	mark string
	// start and end are the offsets of the record, or of the outermost string that holds it.
	start, end int
	// harmed is set if the record need not be an event, because damage has touched it.
	harmed bool
	// fragile is set if the record is in a member that only a whole envelope makes known.
	fragile bool

	member              string // its path in the file, such as "!0!1"
	firstLine, lastLine int    // of the outermost JSON value around it
	packingDamaged      bool
	packing             string // the path of the outermost packing around it that is damaged
}

// A sample is some text or a file, and the records in it.
type sample struct {
	text   string
	plants []plant
}

func literal(text string) sample { return sample{text: text} }

func join(separator string, parts ...sample) sample {
	var whole sample
	for i, part := range parts {
		if i > 0 {
			whole.text += separator
		}
		for _, p := range part.plants {
			p.start += len(whole.text)
			p.end += len(whole.text)
			whole.plants = append(whole.plants, p)
		}
		whole.text += part.text
	}
	return whole
}

// within puts the sample in the place of a template's %s.
func (s sample) within(template string) sample {
	before, after, _ := strings.Cut(template, "%s")
	return join("", literal(before), s, literal(after))
}

// changed returns the sample with a change made to each plant.
func (s sample) changed(change func(*plant)) sample {
	s.plants = slices.Clone(s.plants)
	for i := range s.plants {
		change(&s.plants[i])
	}
	return s
}

func (s sample) encoded(encode func(string) string) sample {
	s.text = encode(s.text)
	return s.changed(func(p *plant) {
		p.start = 0
		p.end = len(s.text)
	})
}

// A gardener makes random files of marked records.
type gardener struct {
	*rand.Rand
	destructive bool // it also does damage
	marks       int
	damages     []string // what it has done
	texts       []string // each file's text, before it was packed
}

func pick[T any](g *gardener, choices ...T) T { return choices[g.IntN(len(choices))] }

// damage reports, one time in some, that a kind of damage is to be done.
func (g *gardener) damage(oneIn int, kind string) bool {
	if !g.destructive || g.IntN(oneIn) != 0 {
		return false
	}
	g.damages = append(g.damages, kind)
	return true
}

func (g *gardener) planted(format string) sample {
	g.marks++
	mark := fmt.Sprintf("mark-%d-", g.marks)
	text := strings.Replace(format, "MARK", mark, 1)
	return sample{text: text, plants: []plant{{mark: mark, end: len(text)}}}
}

var recordFormats = []string{
	record("MARK"),
	`{"trace_id":"MARK","time":1772442000000,"service_type":"IAM","trace_name":"deleteUser",` +
		`"message":"done","user":{"name":"ann"}}`,
	`{"insertId":"MARK","timestamp":"2026-03-02T09:00:00Z",` +
		`"protoPayload":{"methodName":"SetIamPolicy","authorizationInfo":[{"granted":true}]}}`,
}

// record returns a record, which may be damaged after its mark.
func (g *gardener) record(format string) sample {
	s := g.planted(format)
	afterMark := strings.Index(s.text, s.plants[0].mark) + len(s.plants[0].mark)
	at := afterMark + g.IntN(len(s.text)-afterMark)
	// A record that is cut inside a list of its own may be closed by the brackets
	// around it. If a comma follows those, nothing tells it from a whole record.
	rests := []string{"]}", "]}}", ",1]}", ",1]}}", "},1]}", "},1]}}"}
	mayBeClosed := slices.ContainsFunc(rests, func(rest string) bool {
		return json.Valid([]byte(s.text[:at] + rest))
	})
	switch {
	case !mayBeClosed && g.damage(40, "a cut record"):
		s.text = s.text[:at]
	case g.damage(40, "a changed byte"):
		s.text = s.text[:at] + pick(g, `"`, "{", "}", "[", "]", `\`, "\x01", ",") + s.text[at+1:]
	default:
		return s
	}
	return s.changed(func(p *plant) { p.harmed = true })
}

func (g *gardener) garbage() sample {
	return literal(pick(g, "garbage", "<html>", "\x01\x02\xff", "NaN", "-- more --"))
}

// items returns some items for a list or a stream, perhaps with garbage among them.
func (g *gardener) items(item func() sample) []sample {
	items := make([]sample, 1+g.IntN(4))
	for i := range items {
		items[i] = item()
	}
	if g.damage(25, "garbage between items") {
		items = slices.Insert(items, g.IntN(len(items)+1), g.garbage())
	}
	return items
}

// The envelopes, by what they hold.
var (
	listTemplates = []string{
		`[%s]`, `{"Records":[%s]}`, `{"records":[%s]}`, `{"Events":[%s],"NextToken":"}"}`,
		`{"events":[%s],"searchedLogStreams":[]}`, `{"meta_data":{"count":2},"traces":[%s]}`,
		`{"count":2,"logs":[%s]}`, `{"record":[%s]}`, `{"messages":[%s]}`, `{"entries":[%s],"nextPageToken":"x"}`,
		`{"receivedMessages":[%s]}`, `{"kind":"page","items":[%s]}`, `{"value":[%s],"nextLink":"x"}`,
		`{"messageType":"DATA_MESSAGE","logEvents":[%s]}`,
		`{"took":1,"hits":{"total":2,"hits":[%s],"max_score":1},"aggregations":{}}`,
		`{"messages":[],"fields":[{"name":"_raw"}],"results":[%s],"highlighted":{}}`,
		`{"messages":[{"type":"INFO","text":"done"}],"results":[%s]}`,
		`{"Records":[],"events":[],"value":[%s],"items":[]}`,
	}
	objectTemplates = []string{
		`{"resources":[],"detail":%s}`, `{"cts":%s}`, `{"project_id":"p","context":%s}`, `{"_source":%s,"sort":[1]}`,
		`{"data":{"aws":%s}}`, `{"data":{"integration":"gcp","gcp":%s}}`, `{"rule":{},"data":%s,"location":"Azure"}`,
		`{"time":1,"event":%s}`, `{"body":%s}`, `{"message":"[x] y","attributes":%s,"tags":["a"]}`,
		`{"logs":[],"detail":%s}`, `{"detail":%s,"items":[]}`,
	}
	stringTemplates = []string{
		`{"CloudTrailEvent":%s}`, `{"event":{"dataset":"aws"},"message":%s}`, `{"event":{"original":%s}}`,
		`{"event.original":%s}`, `{"result":{"_raw":%s}}`, `{"_raw":%s,"host":"h"}`, `{"content":%s}`,
		`{"smn":{"message":%s}}`, `{"@message":%s}`, `{"Body":%s}`,
	}
	base64Templates = []string{
		`{"awslogs":{"data":%s}}`, `{"kinesis":{"data":%s}}`, `{"lts":{"data":%s}}`,
		`{"message":{"attributes":{},"data":%s}}`,
	}
)

// itemsAtMargin separates items that look like lines of their own. Where such a
// list was cut cannot be told, so any later line may be named.
const itemsAtMargin = ",\n"

// A style is what the values of one text share.
type style struct {
	format    string // of the records
	separator string // between the items of a list
}

// value returns a record inside at most depth envelopes.
func (g *gardener) value(s style, depth int) sample {
	if depth == 0 {
		return g.record(s.format)
	}
	inner := func() sample { return g.value(s, g.IntN(depth)) }
	list := func() sample { return join(s.separator, g.items(inner)...) }
	text := func() sample { return g.perhapsCut(inner(), 15) }
	switch g.IntN(10) {
	case 0, 1:
		return inner().within(pick(g, objectTemplates...))
	case 2:
		return text().encoded(quote).within(pick(g, stringTemplates...))
	case 3:
		encode := pick(g, b64, func(text string) string { return b64(gz(text)) })
		if depth > 2 { // More gzip would pass maxLayers.
			encode = b64
		}
		return text().encoded(encode).within(pick(g, base64Templates...))
	case 4:
		known := []func() sample{
			func() sample { return list().within(`"Records":[%s]`) },
			func() sample { return list().within(`"results":[%s]`) },
			func() sample { return g.planted(s.format).within(`"detail":%s`) },
			func() sample { return g.planted(s.format).within(`"body":%s`) },
			func() sample { return text().encoded(quote).within(`"message":%s`) },
		}
		g.Shuffle(len(known), func(i, j int) { known[i], known[j] = known[j], known[i] })
		unknown := g.planted(s.format).within(pick(g, `"more":[%s]`, `"more":{"inner":%s}`))
		members := []sample{known[0](), known[1](), unknown.changed(func(p *plant) { p.fragile = true })}
		g.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
		return join(",", members...).within("{%s}")
	}
	return list().within(pick(g, listTemplates...))
}

// table returns a Log Analytics result.
func (g *gardener) table(s style) sample {
	const row = `["MARK","2026-03-02T09:00:00Z","iam.amazonaws.com","ListUsers","{\"a\":[\"]\"]}",null]`
	const template = `{"tables":[{"name":"PrimaryResult","columns":[{"name":"eventID"},{"name":"eventTime"},` +
		`{"name":"eventSource"},{"name":"eventName"},{"name":"requestParameters","type":"dynamic"},{"name":"x"}],` +
		`"rows":[%s]}]}`
	return join(s.separator, g.items(func() sample { return g.planted(row) })...).within(template)
}

// perhapsCut cuts a value one time in some, often just after a record or its comma.
func (g *gardener) perhapsCut(s sample, oneIn int) sample {
	if !g.damage(oneIn, "a cut value") {
		return s
	}
	at := 1 + g.IntN(len(s.text)-1)
	if g.IntN(2) == 0 {
		at = min(pick(g, s.plants...).end+g.IntN(2), len(s.text)-1)
	}
	s.text = s.text[:at]
	return s.changed(func(p *plant) { p.harmed = p.harmed || p.end > at })
}

// lines returns outermost values, each with the end of its line.
func (g *gardener) lines() []sample {
	s := style{format: pick(g, recordFormats...), separator: pick(g, ",", ",", ", ", itemsAtMargin, ",\n  ")}
	count := 1 + g.IntN(5)
	cutOneIn := 8
	if g.IntN(15) == 0 { // as when a shipper cuts every line
		count += 2 * maxWrappers
		cutOneIn = 1
	}
	newline := pick(g, "\n", "\r\n", "\n\n")

	var lines []sample
	lineCount := 0
	for range count {
		damagesBefore := len(g.damages)
		var line sample
		if g.IntN(12) == 0 {
			line = g.table(s)
		} else {
			line = g.value(s, g.IntN(4))
		}
		line = g.perhapsCut(line, cutOneIn)
		damaged := len(g.damages) > damagesBefore
		line = line.changed(func(p *plant) {
			p.harmed = p.harmed || (p.fragile && damaged)
			p.firstLine = lineCount + 1
			p.lastLine = p.firstLine + strings.Count(line.text, "\n")
			if s.separator == itemsAtMargin {
				p.lastLine = math.MaxInt
			}
		})
		if damaged || g.IntN(5) > 0 { // Else the next value follows at once.
			line.text += newline
			if g.damage(25, "a line of garbage") {
				line.text += g.garbage().text + newline
			}
		}
		lineCount += strings.Count(line.text, "\n")
		lines = append(lines, line)
	}
	g.texts = append(g.texts, join("", lines...).text)
	return lines
}
