package main

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/report"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/rules"
)

type scan struct {
	*reading
	config              configFlags
	format, undelivered string
	reportPath          string
	failOn, minSeverity rules.Severity
	only                []string
	since, until        time.Time
}

func (a *app) scan() *cobra.Command {
	s := &scan{}
	cmd := &cobra.Command{
		Use:   "scan [PATH...]",
		Short: "Run the detections over audit logs",
		Long: `Run the detections over audit logs, and print the alerts, worst first.

A PATH is a file, a folder, s3://BUCKET/PREFIX, obs://BUCKET/PREFIX, or - for
standard input. The cloud, the container and the compression are recognised by
content. The summary goes to stderr.`,
		Example: `  detect scan testdata/demo
  detect scan --format ndjson --config tracewarden.yaml logs/ > alerts.ndjson
  detect scan --report report.html logs/
  detect scan --elasticsearch https://search.example.com:9200 logs/
  detect scan --since 2026-03-01 s3://our-trail/AWSLogs/
  aws cloudtrail lookup-events | detect scan --fail-on high`,
		RunE: s.run,
	}
	s.reading = a.newReading(cmd)
	s.config.addRules(cmd)
	s.config.addElasticsearch(cmd)
	choiceFlag(cmd, cmd.Flags(), &s.format, "format", "print alerts as", output.Formats()...)
	severityFlag(cmd, &s.failOn, "fail-on", "exit with 1 if an alert is at least low|medium|high|critical")
	severityFlag(cmd, &s.minSeverity, "min-severity", "run only the rules of at least this severity")
	timeFlags(cmd, &s.since, &s.until)
	s.config.addRuleChoice(cmd, &s.only, "run only the rules with these `ids`")
	cmd.Flags().StringVar(&s.undelivered, "undelivered", undeliveredFile, "keep the alerts that Elasticsearch did not take in this `file`")
	cmd.Flags().StringVar(&s.reportPath, "report", "", "also write an investigation report, as one HTML page, to this `file`")
	return cmd
}

func (s *scan) run(cmd *cobra.Command, paths []string) error {
	useHugePages()
	ctx := cmd.Context()
	if !s.until.IsZero() && !s.since.Before(s.until) {
		return errors.New("--since must be before --until")
	}
	c, err := s.config.load()
	if err != nil {
		return err
	}
	var writer *elastic.Writer
	if c.Elasticsearch.URL != "" {
		if writer, err = elastic.New(c.Elasticsearch, s.log); err != nil {
			return err
		}
		defer writer.Close()
	}
	s.bucket.Since, s.bucket.Until = s.since, s.until
	listed := make(chan error, 1)
	go func() { listed <- s.list(cmd, paths) }()
	options := c.RuleOptions()
	options.Only, options.MinSeverity = s.only, s.minSeverity
	if s.reportPath != "" {
		options = report.WithCensus(options)
	}
	set, err := c.LoadRules(options)
	if err := cmp.Or(err, <-listed); err != nil {
		return err
	}

	engineOptions := engine.Options{
		Rules: set, Exceptions: c.Exceptions, Since: s.since, Until: s.until, Reject: s.reject,
	}
	var page *reportFile
	if s.reportPath != "" {
		if page, err = s.openReport(&engineOptions); err != nil {
			return err
		}
	}
	batch := engine.NewBatch(engineOptions, runtime.GOMAXPROCS(0))
	if err := s.read(ctx, batch.Handlers(), true); err != nil {
		return err
	}
	groups, stats, lost := batch.Finish()

	problems := []error{s.wrote(output.Alerts(os.Stdout, s.format, groups))}
	if page != nil {
		problems = append(problems, s.writeReport(page, &report.Scan{
			Groups: groups, Stats: &stats, Rules: set.Rules(), TrustedAccounts: c.TrustedAccounts, Interrupted: ctx.Err() != nil, Lost: lost,
		}))
	}
	summary := append(s.summary(&stats), output.AlertSummary(&stats, groups)...)
	// Half a log can lack the grant that would have kept a rule quiet, so a partial result is not stored.
	if writer != nil && ctx.Err() == nil {
		line, err := s.deliver(ctx, writer, groups)
		summary, problems = append(summary, line), append(problems, err)
	}
	s.summarize(summary)
	if lost != nil {
		problems = append(problems, s.incomplete("%v", lost))
	}
	for _, id := range slices.Sorted(maps.Keys(stats.Failures)) {
		f := stats.Failures[id]
		problems = append(problems, s.incomplete("rule %s failed on %s, first at %s: %s", id, output.Count(f.Count, "event"), f.At, f.Cause))
	}
	if problems = append(problems, s.outcome(ctx, &stats)); s.failOn > 0 && len(groups) > 0 && groups[0].Rule.Severity >= s.failOn {
		problems = append(problems, exitFailOn)
	}
	return cmp.Or(problems...)
}

func (s *scan) deliver(ctx context.Context, writer *elastic.Writer, groups []*correlate.Group) (output.Line, error) {
	const alertsPerWrite = 5000
	var (
		stored int
		outage error // set once a write has stored nothing, so that the rest need not wait in turn
		result error
	)
	for chunk := range slices.Chunk(groups, alertsPerWrite) {
		docs := alert.Documents(chunk, nil)
		if outage == nil {
			failures := writer.Write(ctx, docs)
			if stored += len(docs) - len(failures); len(failures) == len(docs) && !failures[0].Permanent {
				outage = failures[0].Err
			}
			docs = s.reportFailures(failures)
		}
		if err := elastic.Keep(s.undelivered, docs); err != nil && result == nil {
			result = s.incomplete("the undelivered alerts could not be kept, so scan again later: %v", err)
		}
	}
	if result == nil && stored < len(groups) {
		result = s.incomplete("%s not delivered, and kept in %s; send them with detect resend", output.Count(len(groups)-stored, "alert"), s.undelivered)
	}
	return output.Line{Label: "Stored", Text: output.Number(stored) + " of " + output.Count(len(groups), "alert") + " in Elasticsearch"}, result
}
