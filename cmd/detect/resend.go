package main

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/internal/sink/undelivered"
	"github.com/tracewarden/tracewarden/rules"
)

func (a *app) resend() *cobra.Command {
	var flags configFlags
	cmd := &cobra.Command{
		Use:   "resend [FILE]",
		Short: "Send the alerts that could not be delivered",
		Long: `Send the alerts that a scan or the plugin could not deliver to Elasticsearch. What is stored
is taken out of FILE (by default ` + undeliveredFile + `). It is safe to repeat.

FILE may also hold Kafka's dead letters, one on a line, which are left in it. "-" is standard input.`,
		Example: `  detect resend --elasticsearch https://search.example.com:9200
  detect resend --config worker.yaml dead-letters.ndjson`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := undeliveredFile
			if len(args) > 0 {
				path = args[0]
			}
			return a.runResend(cmd.Context(), &flags, path)
		},
	}
	flags.addRules(cmd)
	flags.addElasticsearch(cmd)
	return cmd
}

func (a *app) runResend(ctx context.Context, flags *configFlags, path string) error {
	c, err := flags.load()
	if err != nil {
		return err
	}
	if c.Elasticsearch.URL == "" {
		return errors.New("give --elasticsearch URL, or elasticsearch.url in the configuration")
	}
	writer, err := elastic.New(c.Elasticsearch, a.log)
	if err != nil {
		return err
	}
	defer writer.Close()

	var result undelivered.Result
	if path == "-" {
		result, err = undelivered.Send(ctx, "stdin", os.Stdin, writer, a.ruleWindows(c))
	} else {
		result, err = undelivered.Resend(ctx, path, writer, a.ruleWindows(c))
	}
	tried := result.Sent + len(result.Left)
	_, damaged := errors.AsType[*undelivered.DamagedError](err)
	if err != nil && !damaged && tried == 0 { // The file is missing, or is not one of ours.
		return err
	}
	causes := causeLog{log: a.log}
	causes.show(result.Left)
	summary := []output.Line{storedLine(result.Sent, tried)}
	if result.Skipped > 0 {
		text := output.Count(result.Skipped, "dead letter") + " of rejected input"
		summary = append(summary, output.Line{Label: "Skipped", Text: text})
	}
	a.summarize(summary)
	switch {
	case err != nil:
		return a.incomplete("%v", err)
	case len(result.Left) > 0 && path == "-":
		return a.incomplete("%s not delivered", output.Count(len(result.Left), "alert"))
	case len(result.Left) > 0:
		return a.incomplete("%s not delivered, and still in %s", output.Count(len(result.Left), "alert"), path)
	}
	return nil
}

// ruleWindows looks up the windows of the configured rules, which it loads only if a dead letter needs one.
func (a *app) ruleWindows(c *config.Config) undelivered.Windows {
	load := sync.OnceValues(func() (*rules.Set, error) { return c.LoadRules(c.RuleOptions()) })
	warned := map[string]bool{}
	return func(id string) (time.Duration, error) {
		set, err := load()
		if err != nil {
			return 0, err
		}
		rule, err := set.Rule(id)
		if err == nil {
			return rule.Group.Per + rule.Group.Within, nil
		}
		if !warned[id] {
			warned[id] = true
			a.log.Warn().Msgf("there is no rule %q, so its alerts go to the index of their first event's month; "+
				"give the workers' --config and --rules to be sure of the index that they would choose", id)
		}
		return 0, nil
	}
}
