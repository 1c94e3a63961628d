package main

import (
	"bytes"
	"context"
	"io"

	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/outfile"
	"github.com/tracewarden/tracewarden/internal/report"
)

// A reportFile is a report that is being gathered.
type reportFile struct {
	*report.Collector
	file *outfile.File
}

// isReport reports whether a file begins as the reports of all releases do.
func isReport(content io.Reader) bool {
	const headBytes = 2048
	head, err := io.ReadAll(io.LimitReader(content, headBytes))
	isPage := bytes.HasPrefix(head, []byte("<!doctype html>"))
	return err == nil && isPage && bytes.Contains(head, []byte("<title>Tracewarden investigation report</title>"))
}

// openReport starts the file of --report, and has the engine feed it.
func (s *scan) openReport(o *engine.Options) (*reportFile, error) {
	file, err := s.report.create()
	if err != nil {
		return nil, err
	}
	r := &reportFile{Collector: report.NewCollector(), file: file}
	o.Observe = r.Observe
	o.Reject = func(rejection input.Rejection) {
		s.reject(rejection)
		r.Reject(rejection)
	}
	return r, nil
}

// writeReport writes and commits the report. It must come before any other use
// of the result's stats, which hold the report's census until then.
func (s *scan) writeReport(ctx context.Context, r *reportFile, result *report.Scan) error {
	r.TakeCensus(result.Stats)
	result.Version = version()
	result.Input = s.summary(result.Stats)
	err := r.Write(r.file, result)
	if err == nil {
		err = s.finish(ctx, &s.report, r.file)
	}
	if err != nil {
		return s.incomplete("writing the report: %v", err)
	}
	return nil
}
