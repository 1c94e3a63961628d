package main_test

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestTheCatalogueIsCurrent(t *testing.T) {
	page := read(t, "../../docs/rules.md")
	if string(page) != detect(t, "rules", "list", "--format", "markdown") {
		t.Error("run: go run ./cmd/detect rules list --format markdown > docs/rules.md")
	}
}

// Each console block of the manual is run from the project's root, and must print what it shows. "..." is any lines.
func TestTheManualShowsRealOutput(t *testing.T) {
	t.Chdir("../..")
	pages, err := filepath.Glob("docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	pages = append(pages, "README.md")

	blocks := 0
	for _, page := range pages {
		text := string(read(t, page))
		for _, fromCommand := range strings.Split(text, "```console\n$ detect ")[1:] {
			block, _, _ := strings.Cut(fromCommand, "```")
			command, shown, _ := strings.Cut(block, "\n")
			got := singleSpaced(detect(t, strings.Fields(command)...))
			for part := range strings.SplitSeq(shown, "...\n") {
				if !strings.Contains(got, singleSpaced(part)) {
					t.Errorf("%s: detect %s does not print:\n%s", page, command, part)
				}
			}
			blocks++
		}
	}
	if blocks == 0 {
		t.Error("no console block was found")
	}
}

func singleSpaced(text string) string { return strings.Join(strings.Fields(text), " ") }
