package rules_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/open-policy-agent/opa/v1/ast"
	opa "github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"go.yaml.in/yaml/v3"

	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

var (
	programs  = flag.Uint64("programs", 40, "how many generated programs to compare with plain OPA")
	firstSeed = flag.Uint64("first-seed", 1, "the seed of the first generated program")
)

var unreachableMatch = regexp.MustCompile(`^(r\d+\.rego):(\d+): no event can reach this match`)

func TestGeneratedRulesMatchAsInPlainOPA(t *testing.T) {
	const (
		helpers = 6
		ruleSet = 12
		events  = 60
	)
	var total tally
	for seed := *firstSeed; seed < *firstSeed+*programs; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := generator{random: rand.New(rand.NewPCG(seed, 0))}
			files := g.program(helpers, ruleSet)
			compareWithOPA(t, files, g.events(events), &total)
		})
	}
	t.Logf("%+v", total)
	if *programs >= 10 && (total.matched < total.all/10 || total.failed > total.all/4) {
		t.Errorf("too few verdicts are matches, or too many are errors, for the comparison to show much: %+v", total)
	}
}

// A tally counts plain OPA's verdicts.
type tally struct {
	all     int
	matched int
	failed  int
}

// compareWithOPA gives the events to one evaluator in order, and each of them to plain OPA.
func compareWithOPA(t *testing.T, files map[string]string, events []normalize.Event, total *tally) {
	t.Helper()
	if _, replaced := files["operation.rego"]; !replaced {
		files["operation.rego"] = builtInFile(t, "lib/operation.rego")
	}
	reference := newPlainOPA(t, files)
	set := loadReachable(t, files)
	evaluator := set.NewEvaluator()
	for _, e := range events {
		results := map[string]rules.Result{}
		for _, result := range evaluator.Evaluate(&e) {
			results[result.Rule.ID] = result
		}
		input := plainInput(t, &e)
		for _, id := range slices.Sorted(maps.Keys(reference)) {
			want, wantErr := reference.matches(t, id, input)
			got := matchTexts(results[id].Matches)
			gotErr := results[id].Err
			// Where OPA fails, we fail too, or have seen without running the rule that it cannot match.
			if !slices.Equal(got, want) || (gotErr != nil && wantErr == nil) {
				const format = "%s on %v\n got %q, %v\nwant %q, %v\n%s"
				t.Fatalf(format, id, input, got, gotErr, want, wantErr, listing(files, id))
			}
			total.all++
			if len(want) > 0 {
				total.matched++
			}
			if wantErr != nil {
				total.failed++
			}
		}
	}
}

func builtInFile(t *testing.T, name string) string {
	t.Helper()
	text, err := fs.ReadFile(rego.Files, name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// loadReachable loads the files, less the definitions of which Load says that no event can reach them.
// OPA keeps those, so that the comparison fails if one does match.
func loadReachable(t *testing.T, files map[string]string) *rules.Set {
	t.Helper()
	tree := fstest.MapFS{}
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	for {
		set, err := rules.Load(rules.Options{Sources: []rules.Source{{FS: tree}}})
		if err == nil {
			return set
		}
		for mistake := range strings.Lines(err.Error()) {
			found := unreachableMatch.FindStringSubmatch(mistake)
			if found == nil {
				t.Fatalf("%v\n%s", err, listing(files, strings.Split(mistake, ".")[0]))
			}
			file := tree[found[1]]
			row, _ := strconv.Atoi(found[2]) // The pattern has only digits there.
			lines := strings.Split(string(file.Data), "\n")
			lines[row-1] = `match contains {} if input.id == "none"`
			file.Data = []byte(strings.Join(lines, "\n"))
		}
	}
}

// plainOPA holds a query for each rule. It uses nothing of the package under test.
type plainOPA map[string]opa.PreparedEvalQuery

func newPlainOPA(t *testing.T, files map[string]string) plainOPA {
	t.Helper()
	modules := map[string]string{}
	data := map[string]any{}
	for name, text := range files {
		folder, _, isData := strings.Cut(name, "/")
		if !isData {
			modules[name] = text
			continue
		}
		var value any
		if err := yaml.Unmarshal([]byte(text), &value); err != nil {
			t.Fatal(err)
		}
		data[folder] = value
	}
	compiler, err := ast.CompileModules(modules)
	if err != nil {
		t.Fatalf("%v\n%s", err, listing(files, ""))
	}

	queries := plainOPA{}
	store := inmem.NewFromObject(data)
	for _, module := range compiler.Modules {
		id, isRule := strings.CutPrefix(module.Package.Path.String(), "data.detections.")
		if !isRule {
			continue
		}
		query := opa.Query("data.detections." + id + ".match")
		setup := opa.New(query, opa.Compiler(compiler), opa.Store(store), opa.StrictBuiltinErrors(true))
		queries[id], err = setup.PrepareForEval(t.Context())
		if err != nil {
			t.Fatal(err)
		}
	}
	return queries
}

func (p plainOPA) matches(t *testing.T, id string, input ast.Value) ([]string, error) {
	t.Helper()
	results, err := p[id].Eval(t.Context(), opa.EvalParsedInput(input))
	if err != nil {
		return nil, err
	}
	var matches []rules.Match
	for _, element := range results[0].Expressions[0].Value.([]any) {
		members := element.(map[string]any)
		key, _ := members["key"].(string)
		detail, _ := members["detail"].(string)
		matches = append(matches, rules.Match{Key: key, Detail: detail})
	}
	return matchTexts(matches), nil
}

// plainInput is the event's JSON, with its request and raw record.
func plainInput(t *testing.T, e *normalize.Event) ast.Value {
	t.Helper()
	value, err := ast.InterfaceToValue(struct {
		*normalize.Event
		Request json.RawMessage `json:"request,omitempty"`
		Raw     json.RawMessage `json:"raw,omitempty"`
	}{
		Event:   e,
		Request: json.RawMessage(e.Request),
		Raw:     json.RawMessage(e.Raw),
	})
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func matchTexts(matches []rules.Match) []string {
	var texts []string
	for _, m := range matches {
		texts = append(texts, m.Key+" "+m.Detail)
	}
	slices.Sort(texts)
	return texts
}

// listing shows the generated helpers and the rules whose ids begin as given, without their imports.
func listing(files map[string]string, id string) string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(files)) {
		isOtherRule := strings.HasPrefix(name, "r") && !strings.HasPrefix(name, id)
		if isOtherRule || name == "operation.rego" {
			continue
		}
		for line := range strings.Lines(files[name]) {
			if !strings.HasPrefix(line, "import ") && !strings.HasPrefix(line, "#") {
				text.WriteString(name + ": " + strings.TrimSpace(line) + "\n")
			}
		}
	}
	return text.String()
}
