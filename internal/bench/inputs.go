//go:build unix

package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

const (
	recordsPerFile = 200
	// recordsPerNoiseFile is for the trail that is mostly service noise, which has tiny files.
	recordsPerNoiseFile = 8
	filesPerFolder      = 500
	// eventsPerRound is how many events are generated, and held in memory, at a time.
	eventsPerRound = 10_000
	eventInterval  = 300 * time.Millisecond
)

// generate writes a trail of one of synth's mixes as gzip files.
func generate(folder, mix string, events int) error {
	perFile := recordsPerFile
	if mix == "noise" {
		perFile = recordsPerNoiseFile
	}
	log := synth.NewLog(1)
	trail := trailWriter{folder: folder, zipper: gzip.NewWriter(nil)}
	written := 0
	for written < events {
		log.Records = nil
		log.Times = nil
		log.Generate(synth.Mixes()[mix], min(events-written, eventsPerRound), eventInterval)
		for records := range slices.Chunk(log.Records, perFile) {
			if err := trail.writeFile(records); err != nil {
				return err
			}
		}
		written += len(log.Records)
	}
	return nil
}

// A trailWriter writes numbered files. They share one compressor, which is costly to make.
type trailWriter struct {
	folder string
	files  int
	zipper *gzip.Writer
	zipped bytes.Buffer
}

func (w *trailWriter) writeFile(records [][]byte) error {
	w.zipped.Reset()
	w.zipper.Reset(&w.zipped)
	if _, err := fmt.Fprintf(w.zipper, `{"Records":[%s]}`, bytes.Join(records, []byte(","))); err != nil {
		return err
	}
	if err := w.zipper.Close(); err != nil {
		return err
	}
	path := filepath.Join(w.folder, fmt.Sprintf("%04d/%06d.json.gz", w.files/filesPerFolder, w.files))
	w.files++
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return os.WriteFile(path, w.zipped.Bytes(), 0o600)
}

// writeIdleRules makes a folder of n rules, each on an operation that does not occur.
func writeIdleRules(folder string, n int) error {
	const rule = `# METADATA
# title: Idle %[1]d
# custom: {severity: low}
package detections.idle_%[1]d

match contains {} if {
	input.service == "ec2"
	input.action == "NeverCalled%[1]dTimes"
	input.outcome == "success"
}
`
	if err := os.Mkdir(folder, 0o700); err != nil {
		return err
	}
	for i := range n {
		path := filepath.Join(folder, fmt.Sprintf("idle_%d.rego", i))
		if err := os.WriteFile(path, fmt.Appendf(nil, rule, i), 0o600); err != nil {
			return err
		}
	}
	return nil
}
