package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/report"
)

// A reportFile is a report that is being gathered.
type reportFile struct {
	*report.Collector
	file *os.File
}

// openReport creates the file of --report, and has the engine feed it.
func (s *scan) openReport(o *engine.Options) (*reportFile, error) {
	file, err := s.create(s.reportPath)
	if err != nil {
		return nil, fmt.Errorf("--report: %w", err)
	}
	r := &reportFile{Collector: report.NewCollector(), file: file}
	o.Observe = r.Observe
	o.Reject = func(rejection input.Rejection) {
		s.reject(rejection)
		r.Reject(rejection)
	}
	return r, nil
}

// writeReport writes and closes the report. It must come before any other use
// of the result's stats, which hold the report's census until then.
func (s *scan) writeReport(r *reportFile, result *report.Scan) error {
	r.TakeCensus(result.Stats)
	result.Version = version()
	result.Input = s.summary(result.Stats)
	writeErr := r.Write(r.file, result)
	closeErr := r.file.Close()
	if err := cmp.Or(writeErr, closeErr); err != nil {
		return s.incomplete("writing the report: %v", err)
	}
	return nil
}
