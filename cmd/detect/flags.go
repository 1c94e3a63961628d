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

// checked is a flag whose value is parsed as it is set.
type checked struct {
	kind, text string
	parse      func(string) error
}

func (c *checked) String() string { return c.text }
func (c *checked) Type() string   { return c.kind }
func (c *checked) Set(text string) error {
	c.text = text
	return c.parse(text)
}

func complete(cmd *cobra.Command, flag string, choices ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// choiceFlag adds a flag whose default is the first choice.
func choiceFlag(cmd *cobra.Command, flags *pflag.FlagSet, value *string, name, usage string, choices ...string) {
	*value = choices[0]
	flags.Var(&checked{"format", choices[0], func(text string) error {
		if *value = text; !slices.Contains(choices, text) {
			return errors.New("the choices are " + strings.Join(choices, ", "))
		}
		return nil
	}}, name, usage+" "+strings.Join(choices, "|"))
	complete(cmd, name, choices...)
}

func severityFlag(cmd *cobra.Command, value *rules.Severity, name, usage string) {
	cmd.Flags().Var(&checked{kind: "severity", parse: func(text string) error { return value.UnmarshalText([]byte(text)) }}, name, usage)
	complete(cmd, name, "low", "medium", "high", "critical")
}

// timeFlags adds --since and --until. A day is included as a whole.
func timeFlags(cmd *cobra.Command, since, until *time.Time) {
	cmd.Flags().Var(&checked{kind: "time", parse: func(text string) (err error) {
		*since, _, err = strictyaml.ParseTime(text)
		return err
	}}, "since", "leave out events before this UTC day or RFC 3339 time")
	cmd.Flags().Var(&checked{kind: "time", parse: func(text string) (err error) {
		_, *until, err = strictyaml.ParseTime(text)
		return err
	}}, "until", "leave out events after this UTC day, or from this time on")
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
	cmd.Flags().StringArrayVar(&f.folders, "rules", nil, "add or replace rules and data from this `folder` (repeatable)")
	cobra.CheckErr(cmd.MarkFlagDirname("rules"))
}

func (f *configFlags) addElasticsearch(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.elasticsearch, "elasticsearch", "", "write alerts to the Elasticsearch or OpenSearch at this `URL`")
}

func (f *configFlags) load() (*config.Config, error) {
	c, err := config.Load(f.file)
	if err != nil {
		return nil, err
	}
	if c.RuleFolders = append(c.RuleFolders, f.folders...); f.elasticsearch != "" {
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
