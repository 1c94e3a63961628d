package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
)

const undeliveredFile = "tracewarden-undelivered.ndjson"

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
			path := append(args, undeliveredFile)[0]
			sent, left, err := writer.Resend(cmd.Context(), path)
			if _, damaged := errors.AsType[*elastic.DamagedError](err); err != nil && !damaged && sent+len(left) == 0 {
				return err
			}
			a.reportFailures(left)
			a.summarize([]output.Line{{Label: "Stored", Text: fmt.Sprintf("%s of %s in Elasticsearch", output.Number(sent), output.Count(sent+len(left), "alert"))}})
			switch {
			case err != nil:
				return a.incomplete("%v", err)
			case len(left) > 0:
				return a.incomplete("%s not delivered, and still in %s", output.Count(len(left), "alert"), path)
			}
			return nil
		},
	}
	flags.addFile(cmd)
	flags.addElasticsearch(cmd)
	return cmd
}

// reportFailures logs the first few different causes, and returns the documents.
func (a *app) reportFailures(failures []elastic.Failure) (docs []elastic.Document) {
	const maxCauses = 5
	causes := map[string]bool{}
	for _, f := range failures {
		if cause := f.Err.Error(); !causes[cause] && len(causes) < maxCauses {
			causes[cause] = true
			a.log.Error().Msg(cause)
		}
		docs = append(docs, f.Document)
	}
	return docs
}
