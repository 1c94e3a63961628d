package main_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/released"
)

// releasedData holds what releases offered. The tests of it that need the binary are here, where it is built.
const releasedData = "../../internal/released/testdata/"

var (
	// A flagLine of the help is like "  -c, --config file   read the configuration". A switch has no word for a value.
	flagLine    = regexp.MustCompile(`^ +(?:-(\w), )?--([\w-]+)(?:\[\S+\])?( \S+)?  +(.*)`)
	flagDefault = regexp.MustCompile(`\(default (.*)\)$`)
	flagChoices = regexp.MustCompile(`\w+(\|\w+)+`)
)

func TestTheReleasedCommandsAndFlagsRemain(t *testing.T) {
	released.Check(t, releasedData+"commands.txt", describeCommand(t, nil))
}

// describeCommand lists a command with its flags, and all commands under it, from their help.
func describeCommand(t *testing.T, path []string) []string {
	name := strings.TrimSpace("detect " + strings.Join(path, " "))
	lines := []string{name}
	help := detect(t, slices.Concat(path, []string{"--help"})...)
	for section := range strings.SplitSeq(help, "\n\n") {
		heading, body, _ := strings.Cut(section, "\n")
		for line := range strings.Lines(body) {
			switch heading {
			case "Available Commands:":
				subcommand := slices.Concat(path, strings.Fields(line)[:1])
				lines = append(lines, describeCommand(t, subcommand)...)
			case "Flags:", "Global Flags:":
				lines = append(lines, describeFlag(name, line)...)
			}
		}
	}
	return lines
}

func describeFlag(command, helpLine string) []string {
	parts := flagLine.FindStringSubmatch(helpLine)
	if parts == nil {
		return nil
	}
	shorthand := parts[1]
	flag := command + " --" + parts[2]
	takesValue := parts[3] != ""
	usage := parts[4]

	summary := flag + " is a switch"
	if takesValue {
		summary = flag + " takes a value"
	}
	if found := flagDefault.FindStringSubmatch(usage); found != nil {
		summary += ", by default " + strings.Trim(found[1], `"`)
	}
	lines := []string{summary}
	if shorthand != "" {
		lines = append(lines, flag+" is also -"+shorthand)
	}
	if choices := flagChoices.FindString(usage); choices != "" {
		for choice := range strings.SplitSeq(choices, "|") {
			lines = append(lines, flag+" may be "+choice)
		}
	}
	return lines
}

// An unknown key is an error, so a file that loads has all of its keys known.
func TestTheReleasedConfigurationLoads(t *testing.T) {
	type rule struct {
		ID       string
		Disabled bool
		Severity string
		Settings map[string]any
		Group    struct {
			Count  int
			Within time.Duration
		}
	}
	var listed []rule
	output := detect(t, "rules", "list", "--format", "json", "--config", releasedData+"config.yaml")
	decode(t, []byte(output), &listed)
	rules := map[string]rule{}
	for _, r := range listed {
		rules[r.ID] = r
	}

	burst := rules["login_failure_burst"]
	for key, applied := range map[string]bool{
		"rule_folders": rules["user_deleted"].ID != "",
		"enabled":      rules["missing_source_identity"].Disabled,
		"severity":     burst.Severity == "critical",
		"threshold":    burst.Group.Count == 10,
		"window":       burst.Group.Within == 30*time.Minute,
		"settings":     rules["critical_operation_without_mfa"].Settings["unknown_mfa"] == true,
	} {
		if !applied {
			t.Errorf("the key %s has no effect", key)
		}
	}
}
