package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/internal/sink/undelivered"
)

func (a *app) resend() *cobra.Command {
	var flags configFlags
	cmd := &cobra.Command{
		Use:   "resend [FILE]",
		Short: "Send the alerts that a scan could not deliver",
		Long: `Send the alerts that a scan could not deliver to Elasticsearch. What is stored is
taken out of FILE (by default ` + undeliveredFile + `). It is safe to repeat.`,
		Example: "  detect resend --elasticsearch https://search.example.com:9200",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := undeliveredFile
			if len(args) > 0 {
				path = args[0]
			}
			return a.runResend(cmd.Context(), &flags, path)
		},
	}
	flags.addFile(cmd)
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

	result, err := undelivered.Resend(ctx, path, writer)
	tried := result.Sent + len(result.Left)
	_, damaged := errors.AsType[*undelivered.DamagedError](err)
	if err != nil && !damaged && tried == 0 { // The file is missing, or is not one of ours.
		return err
	}
	causes := causeLog{log: a.log}
	causes.show(result.Left)
	a.summarize([]output.Line{storedLine(result.Sent, tried)})
	switch {
	case err != nil:
		return a.incomplete("%v", err)
	case len(result.Left) > 0:
		return a.incomplete("%s not delivered, and still in %s", output.Count(len(result.Left), "alert"), path)
	}
	return nil
}
