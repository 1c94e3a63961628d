//go:build unix

package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

// generate writes a trail as gzip files. The one that is mostly service noise has tiny ones.
func generate(folder, mix string, events int) error {
	perFile := 200
	if mix == "noise" {
		perFile = 8
	}
	log, files := synth.NewLog(1), 0
	var packed bytes.Buffer
	zipper := gzip.NewWriter(nil)
	for written := 0; written < events; written += len(log.Records) {
		log.Records, log.Times = nil, nil
		log.Generate(synth.Mixes()[mix], min(events-written, 10_000), 300*time.Millisecond)
		for records := range slices.Chunk(log.Records, perFile) {
			packed.Reset()
			zipper.Reset(&packed)
			_, err := fmt.Fprintf(zipper, `{"Records":[%s]}`, bytes.Join(records, []byte(",")))
			path := filepath.Join(folder, fmt.Sprintf("%04d/%06d.json.gz", files/500, files))
			if err := errors.Join(err, zipper.Close(), os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, packed.Bytes(), 0o600)); err != nil {
				return err
			}
			files++
		}
	}
	return nil
}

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
	errs := []error{os.Mkdir(folder, 0o700)}
	for i := range n {
		errs = append(errs, os.WriteFile(filepath.Join(folder, fmt.Sprintf("idle_%d.rego", i)), fmt.Appendf(nil, rule, i), 0o600))
	}
	return errors.Join(errs...)
}
