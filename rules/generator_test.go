// This file makes up Rego libraries, rules and events for the differential test.

package rules_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

// The templates below hold these placeholders. Each but NAME is filled anew wherever it stands.
//
//	NAME  the helper that is being defined or used
//	BODY  one or two lines
//	LINE  a line, which may use an earlier helper
//	TEXT  a term that is a string or undefined
//	FIELD a string of the input
//	WORD  a string constant that events often have
//	VAR   a number that makes the variables of one line its own
var placeholder = regexp.MustCompile(`BODY|LINE|TEXT|FIELD|WORD`)

// mock matches a line that replaces a function.
var mock = regexp.MustCompile(`with \S+ as (true|upper)$`)

// A helperShape is a way to define a helper, with the ways to use it.
type helperShape struct {
	definitions []string
	// lines hold or do not. Values are terms of any type.
	lines  []string
	values []string
}

var helperShapes = []helperShape{
	{
		definitions: []string{`NAME if { BODY }`, `NAME if { BODY }`},
		lines:       []string{`NAME`, `not NAME`, `NAME == true`},
		values:      []string{`NAME`},
	},
	{
		definitions: []string{`default NAME := false`, `NAME if { BODY }`},
		lines:       []string{`NAME`, `not NAME`, `NAME == false`},
		values:      []string{`NAME`},
	},
	{
		definitions: []string{`default NAME := true`, `NAME := false if { BODY }`},
		lines:       []string{`NAME`, `not NAME`},
		values:      []string{`NAME`},
	},
	{
		definitions: []string{`NAME := TEXT if { BODY } else := false if { BODY } else := WORD if { BODY }`},
		lines:       []string{`NAME`, `not NAME`, `NAME == WORD`, `NAME == false`, `FIELD == NAME`},
		values:      []string{`NAME`},
	},
	{ // These two definitions can conflict.
		definitions: []string{`NAME := TEXT if { BODY }`, `NAME := WORD if { BODY }`},
		lines:       []string{`NAME`, `not NAME`, `NAME != WORD`},
		values:      []string{`NAME`},
	},
	{
		definitions: []string{`NAME := {WORD, WORD}`},
		lines:       []string{`FIELD in NAME`, `not FIELD in NAME`, `NAME[FIELD]`},
		values:      []string{`NAME`},
	},
	{
		definitions: []string{`NAME := [WORD, WORD] if { BODY }`},
		lines:       []string{`FIELD in NAME`, `not FIELD in NAME`, `NAME[_] == FIELD`},
		values:      []string{`NAME[0]`},
	},
	{
		definitions: []string{`NAME := {"action": TEXT, "request": {"name": TEXT}}`},
		lines: []string{
			`NAME.action == WORD`,
			`FIELD == WORD with input as NAME`,
			`FIELD == WORD with input as NAME with input.request.name as WORD`,
		},
		values: []string{`NAME`, `NAME.request`},
	},
	{
		definitions: []string{`NAME contains TEXT if { BODY }`, `NAME contains WORD if { BODY }`},
		lines: []string{
			`NAME`, `NAME[WORD]`, `not NAME[WORD]`, `NAME[_]`, `count(NAME) == 0`, `FIELD in NAME`,
			`every xVAR in NAME { xVAR == WORD }`,
		},
		values: []string{`NAME`},
	},
	{
		definitions: []string{`NAME[k] := TEXT if { k := TEXT; BODY }`},
		lines:       []string{`NAME`, `NAME[WORD]`, `not NAME.iam`, `NAME[_] == WORD`},
		values:      []string{`NAME`, `NAME[FIELD]`},
	},
	{
		definitions: []string{`NAME.user := TEXT if { BODY }`, `NAME.address := TEXT if { BODY }`},
		lines:       []string{`NAME`, `NAME.user`, `not NAME.address`, `NAME[_] == WORD`},
		values:      []string{`NAME`, `NAME.user`},
	},
	{
		definitions: []string{
			`NAME[v].user := TEXT if { v := FIELD }`,
			`NAME[v].address := TEXT if { v := FIELD; BODY }`,
		},
		lines:  []string{`NAME[_].user`, `NAME[_].address`, `NAME[_].user == WORD`, `not NAME.iam.address`},
		values: []string{`NAME`, `NAME[_].user`, `NAME[_].address`, `NAME[FIELD].user`},
	},
	{
		definitions: []string{
			`NAME[area] contains TEXT if { area := FIELD; BODY }`,
			`NAME.iam contains WORD if { BODY }`,
		},
		lines:  []string{`NAME.iam`, `NAME.iam[_]`, `WORD in NAME.iam`, `not NAME.iam`, `NAME[_][WORD]`},
		values: []string{`NAME`, `NAME.iam`, `NAME.s3`},
	},
	{
		definitions: []string{`NAME[s] if { s := FIELD; BODY }`, `NAME.iam if { BODY }`},
		lines:       []string{`NAME.iam`, `not NAME.iam`, `NAME.s3`, `NAME[FIELD]`},
		values:      []string{`NAME`, `NAME.iam`},
	},
	{
		definitions: []string{`NAME[s] := [WORD] if { s := FIELD; BODY }`, `NAME.iam := [WORD] if { BODY }`},
		lines:       []string{`FIELD in NAME.iam`, `NAME.iam[0] == FIELD`},
		values:      []string{`NAME.iam`},
	},
	{
		definitions: []string{
			`NAME[a][b] := true if { a := FIELD; b := TEXT }`,
			`NAME.iam[b] := true if { b := TEXT; BODY }`,
			`NAME.s3.iam := true if { BODY }`,
		},
		lines:  []string{`NAME.iam[_]`, `NAME.s3.iam`, `not NAME.s3.iam`, `NAME[_].iam`},
		values: []string{`NAME`, `NAME.iam`, `NAME.s3`},
	},
	{
		definitions: []string{`NAME(x) if { x == WORD; BODY }`, `NAME(x) if FIELD == x`},
		lines:       []string{`NAME(TEXT)`, `not NAME(TEXT)`, `NAME(WORD)`, `LINE with NAME as true`},
		values:      []string{`NAME(TEXT)`},
	},
	{
		definitions: []string{`default NAME(_) := false`, `NAME(x) if { x != WORD; BODY }`},
		lines:       []string{`NAME(TEXT)`, `not NAME(TEXT)`, `NAME(TEXT) == false`, `NAME(TEXT, false)`},
		values:      []string{`NAME(WORD)`},
	},
	{
		definitions: []string{`NAME(x) := "first" if { x != WORD; BODY } else := "second"`},
		lines: []string{
			`NAME("a") == "first"`, `NAME("a", "second")`, `NAME(TEXT) = "second"`,
			`NAME(xVAR) = "second"; xVAR = "a"`,
		},
		values: []string{`NAME("a")`, `NAME(TEXT)`},
	},
	{
		definitions: []string{`NAME_of(_) := "iam" if { BODY } else := "s3"`, `NAME contains NAME_of("a") if true`},
		lines:       []string{`NAME.s3`, `NAME_of("a") == "iam"`},
		values:      []string{`NAME`, `NAME_of("a")`},
	},
	{ // Arguments that look alike must not share a result.
		definitions: []string{`NAME(x, y) := [x, y, TEXT]`},
		lines:       []string{`NAME(TEXT, 1)[2] == WORD`},
		values: []string{
			`NAME("1", "")`, `NAME("", "1")`, `NAME(1, "")`, `NAME("true", "")`, `NAME(true, "")`,
			`NAME(input.request.size, "")`,
		},
	},
}

var plainLines = []string{
	`FIELD == WORD`, `FIELD != WORD`, `WORD = FIELD`, `not FIELD == WORD`, `not FIELD != WORD`,
	`FIELD`, `not FIELD`, `FIELD != ""`, `FIELD in {WORD, WORD}`, `not FIELD in [WORD, WORD]`, `FIELD in {WORD, TEXT}`,
	`input.service == "iam"`, `input.service in {"iam", "s3"}`, `input.action == "DeleteUser"`,
	`input.cloud == "aws"`, `input.outcome != "failure"`, `input.principal.kind == "user"`,
	`input.category == "api"`, `input.id`,
	`input.read_only`, `not input.read_only`, `input.read_only == false`, `not input.read_only == true`,
	`input.console`, `not input.console`, `input.request.size == 1`, `is_string(input.request.size)`,
	`operation.listed("risky")`, `not operation.listed("risky")`, `operation.done("risky")`,
	`operation.listed("risky") with input.action as "DeleteUser"`,
	`xVAR := FIELD; xVAR == WORD`, `xVAR := FIELD == WORD; not xVAR`, `[xVAR, _] := [FIELD, TEXT]; xVAR != WORD`,
	`some xVAR in input.resources; xVAR.name == WORD`,
	`every xVAR in input.request.items { xVAR.name == TEXT }`, `every xVAR in [1] { xVAR == 1; BODY }`,
	`count([1 | BODY]) == 0`, `count({xVAR | xVAR := TEXT; BODY}) > 0`,
	`LINE with input.action as WORD`, `LINE with input.principal as {"name": TEXT}`,
	`LINE with input.request.name as TEXT`, `LINE with data.lists.words as [WORD]`, `LINE with lower as upper`,
	`not { BODY }`, `{ BODY } or { BODY }`, `{ BODY } and { BODY }`,
	`FIELD in data.lists.words`, `walk(input.request, [_, WORD])`, `walk(input, [["principal", _], WORD])`,
	`input[_] == WORD`, `input.request[_] == WORD`, `input[_].name == WORD`,
	`to_number(input.request.size) > 0`, // This is an error for some events.
}

var plainTexts = []string{
	`FIELD`, `FIELD`, `FIELD`, `WORD`, `lower(FIELD)`, `$"{FIELD}"`,
	`object.get(input, ["principal", "name"], WORD)`, `object.get(input.request, "name", WORD)`,
}

var plainValues = []string{
	`TEXT`, `input.request`, `input.request.size`, `input.principal`, `input.resources`, `input.raw.request`,
	`input[["region", "object"][_]]`, `input.request[FIELD]`, `object.remove(input, ["id"])`, `data.lists[FIELD]`,
}

// fields name strings of the input. The last two go through the imports.
var fields = []string{
	"input.service", "input.service", "input.action", "input.region", "input.object", "input.principal.name",
	"input.source.user_agent", "input.request.name", "input.raw.request.name", "caller.name", "event.region",
}

var words = []string{"iam", "s3", "false"}

// libraries are the packages that helpers are dealt out to. OPA hides data.system from some lookups.
var libraries = []string{"lib.first", "lib.second", "system.third"}

const generatedImports = `import future.keywords.and
import future.keywords.not
import future.keywords.or
import data.lib.operation
import data.lib.first as aliased
import input as event
import input.principal as caller
`

const generatedTables = `risky: {aws: {iam: [DeleteUser, iam]}, huawei: {s3: [deleteuser]}}`

const generatedLists = `{"words": ["iam"], "s3": 3}`

// A generator writes one program. What it writes later may use the helpers that it wrote earlier.
type generator struct {
	random *rand.Rand
	// lines and values are the templates that use the helpers so far.
	lines  []string
	values []string
	// newNot says whether the module that is being written imports the newer meaning of "not".
	newNot    bool
	variables int
	depth     int
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// program returns the files of a library and of rules r0, r1 and so on.
// Each definition of match stands on a line of its own, and its key is "FILE:LINE".
func (g *generator) program(helpers, rules int) map[string]string {
	files := map[string]string{
		"operations/data.yaml": generatedTables,
		"lists/data.json":      generatedLists,
	}
	for i := range helpers {
		library := libraries[i*len(libraries)/helpers]
		name := fmt.Sprint("h", i)
		files[name+".rego"] = "package " + library + "\n" + g.imports() + g.helper(library, name)
	}
	// A rule may take in a whole package, or choose one as it runs. A helper that did so would be recursive.
	g.values = append(g.values, `data.lib.second`, `data.system`, `data[["lib", "system"][_]].third.h5`)

	for i := range rules {
		id := fmt.Sprint("r", i)
		files[id+".rego"] = g.rule(id)
	}
	return files
}

func (g *generator) imports() string {
	g.newNot = g.random.IntN(4) == 0
	if g.newNot {
		return generatedImports
	}
	return strings.Replace(generatedImports, "import future.keywords.not\n", "", 1)
}

// helper returns the definitions of a new helper, and notes how it can be used.
func (g *generator) helper(library, name string) string {
	shape := pick(g.random, helperShapes...)
	var text strings.Builder
	for _, definition := range shape.definitions {
		text.WriteString(g.fill(strings.ReplaceAll(definition, "NAME", name)) + "\n")
	}
	reference := "data." + library + "." + name
	if library == "lib.first" {
		reference = "aliased." + name
	}
	for _, line := range shape.lines {
		g.lines = append(g.lines, strings.ReplaceAll(line, "NAME", reference))
	}
	for _, value := range shape.values {
		g.values = append(g.values, strings.ReplaceAll(value, "NAME", reference))
	}
	return text.String()
}

func (g *generator) rule(id string) string {
	text := "# METADATA\n# title: Generated\n# custom: {severity: low}\npackage detections." + id + "\n" + g.imports()
	for range 1 + g.random.IntN(2) {
		key := fmt.Sprintf("%s.rego:%d", id, strings.Count(text, "\n")+1)
		detail := pick(g.random, `""`, pick(g.random, plainValues...), pick(g.random, g.values...))
		text += g.fill(fmt.Sprintf(`match contains {"key": %q, "detail": json.marshal(%s)} if { BODY }`, key, detail))
		text += "\n"
	}
	return text
}

// fill replaces a template's placeholders.
func (g *generator) fill(template string) string {
	g.variables++
	template = strings.ReplaceAll(template, "VAR", strconv.Itoa(g.variables))
	return placeholder.ReplaceAllStringFunc(template, func(name string) string {
		switch name {
		case "BODY":
			return g.fill(pick(g.random, "LINE", "LINE", "LINE; LINE"))
		case "LINE":
			return g.line()
		case "TEXT":
			return g.fill(pick(g.random, plainTexts...))
		case "FIELD":
			return pick(g.random, fields...)
		}
		return strconv.Quote(pick(g.random, words...))
	})
}

func (g *generator) line() string {
	const maxDepth = 2
	g.depth++
	defer func() { g.depth-- }()
	for {
		template := pick(g.random, plainLines...)
		if len(g.lines) > 0 && g.random.IntN(2) == 0 {
			template = pick(g.random, g.lines...)
		}
		nests := strings.Contains(template, "LINE") || strings.Contains(template, "BODY")
		tooDeep := nests && g.depth > maxDepth
		lacksImport := strings.HasPrefix(template, "not {") && !g.newNot
		if tooDeep || lacksImport {
			continue
		}
		line := g.fill(template)
		// OPA does not compile the replacement of a function in or around a block.
		nearBlock := g.depth > 1 || strings.Contains(line, "{ ")
		if !nearBlock || !mock.MatchString(line) {
			return line
		}
	}
}

// events returns a series in which each event is much like the one before, so that there is much to reuse.
func (g *generator) events(n int) []normalize.Event {
	e := normalize.Event{
		Time:      time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC),
		Cloud:     "aws",
		Service:   "iam",
		Action:    "DeleteUser",
		Category:  "api",
		Outcome:   "success",
		Principal: normalize.Principal{Kind: "user", MFA: "no"},
	}
	for range 30 {
		g.change(&e)
	}
	var events []normalize.Event
	for i := range n {
		for range 1 + g.random.IntN(4) {
			g.change(&e)
		}
		e.ID = strconv.Itoa(i)
		events = append(events, e)
	}
	return events
}

// change sets one part of an event at random.
func (g *generator) change(e *normalize.Event) {
	word := pick(g.random, "", "iam", "iam", "s3", "false")
	changes := []func(){
		func() { e.Cloud = pick(g.random, "aws", "aws", "huawei") },
		func() { e.Service = word },
		func() { e.Action = pick(g.random, "DeleteUser", "deleteUser", "iam", "s3") },
		func() { e.Category = pick[normalize.Category](g.random, "api", "login") },
		func() { e.Outcome = pick[normalize.Outcome](g.random, "success", "failure") },
		func() { e.Region = word },
		func() { e.Object = word },
		func() { e.Principal.Name = word },
		func() { e.Principal.Kind = pick[normalize.Kind](g.random, "user", "assumed") },
		func() { e.Source.UserAgent = word },
		func() { e.Console = !e.Console },
		func() { e.ReadOnly = pick(g.random, nil, new(true), new(false)) },
		func() { e.Resources = pick(g.random, nil, []normalize.Resource{{ID: "1", Name: word}}) },
		func() { e.Request = g.request() },
		func() { e.Raw = `{"request": ` + g.request() + `}` },
	}
	pick(g.random, changes...)()
}

func (g *generator) request() string {
	const format = `{"name": %q, "size": %s, "items": %s}`
	size := pick(g.random, `1`, `"1"`, `1.0`, `0`, `"big"`, `null`, `true`)
	items := pick(g.random, `[]`, `[{"name": "iam"}]`, `[{"name": "s3"}, {}]`, `{}`)
	return pick(g.random, `{}`, `{"iam": "s3"}`, fmt.Sprintf(format, pick(g.random, words...), size, items))
}
