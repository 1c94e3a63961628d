package main

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/strictyaml"
	"github.com/tracewarden/tracewarden/rules"
)

// A checkedValue is a flag's value that is parsed as it is set.
type checkedValue struct {
	kind  string // stands for the value in the help
	text  string
	parse func(string) error
}

func (v *checkedValue) String() string { return v.text }

func (v *checkedValue) Type() string { return v.kind }

func (v *checkedValue) Set(text string) error {
	v.text = text
	return v.parse(text)
}

func complete(cmd *cobra.Command, flag string, choices ...string) {
	completions := cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, completions))
}

// choiceFlag adds a flag whose default is the first choice.
func choiceFlag(cmd *cobra.Command, flags *pflag.FlagSet, value *string, name, usage string, choices ...string) {
	*value = choices[0]
	parse := func(text string) error {
		if !slices.Contains(choices, text) {
			return errors.New("the choices are " + strings.Join(choices, ", "))
		}
		*value = text
		return nil
	}
	flags.Var(&checkedValue{kind: "format", text: *value, parse: parse}, name, usage+" "+strings.Join(choices, "|"))
	complete(cmd, name, choices...)
}

func severityFlag(cmd *cobra.Command, value *rules.Severity, name, usage string) {
	parse := func(text string) error { return value.UnmarshalText([]byte(text)) }
	cmd.Flags().Var(&checkedValue{kind: "severity", parse: parse}, name, usage)
	complete(cmd, name, "low", "medium", "high", "critical")
}

// timeFlags adds --since and --until. A day is included as a whole.
func timeFlags(cmd *cobra.Command, since, until *time.Time) {
	parseSince := func(text string) (err error) {
		*since, _, err = strictyaml.ParseTime(text)
		return err
	}
	parseUntil := func(text string) (err error) {
		_, *until, err = strictyaml.ParseTime(text)
		return err
	}
	cmd.Flags().Var(&checkedValue{kind: "time", parse: parseSince}, "since",
		"leave out events before this UTC day or RFC 3339 time")
	cmd.Flags().Var(&checkedValue{kind: "time", parse: parseUntil}, "until",
		"leave out events after this UTC day, or from this time on")
}

// configFlags are the flags that choose or override the configuration.
type configFlags struct {
	file          string
	folders       []string
	elasticsearch string
}

func (f *configFlags) addFile(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.file, "config", "c", "", "read the configuration from this YAML `file`")
}

func (f *configFlags) addRules(cmd *cobra.Command) {
	f.addFile(cmd)
	cmd.Flags().StringArrayVar(&f.folders, "rules", nil,
		"add or replace rules and data from this `folder` (repeatable)")
	cobra.CheckErr(cmd.MarkFlagDirname("rules"))
}

func (f *configFlags) addElasticsearch(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.elasticsearch, "elasticsearch", "",
		"write alerts to the Elasticsearch or OpenSearch at this `URL`")
}

func (f *configFlags) load() (*config.Config, error) {
	c, err := config.Load(f.file)
	if err != nil {
		return nil, err
	}
	c.RuleFolders = append(c.RuleFolders, f.folders...)
	if f.elasticsearch != "" {
		c.Elasticsearch.URL = f.elasticsearch
	}
	return c, nil
}

func (f *configFlags) loadRules() (*config.Config, *rules.Set, error) {
	c, err := f.load()
	if err != nil {
		return nil, nil, err
	}
	set, err := c.LoadRules(c.RuleOptions())
	return c, set, err
}

func (f *configFlags) completeRules(*cobra.Command, []string, string) (ids []string, _ cobra.ShellCompDirective) {
	if _, set, err := f.loadRules(); err == nil {
		for _, r := range set.Rules() {
			ids = append(ids, cobra.CompletionWithDesc(r.ID, r.Title))
		}
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}

// addRuleChoice adds --rule.
func (f *configFlags) addRuleChoice(cmd *cobra.Command, ids *[]string, usage string) {
	cmd.Flags().StringSliceVar(ids, "rule", nil, usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("rule", f.completeRules))
}
