// Package undelivered is the file that keeps alerts which a sink did not take, until they are sent again.
// It also sends again the alerts among a Kafka worker's dead letters.
package undelivered

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/tracewarden/tracewarden/internal/sink"
)

const formatVersion = 1

// record is one line of an undelivered file. Each names its format, so files
// can be appended to and joined. A withdrawal's body is null.
type record struct {
	Format int `json:"format"`
	sink.Document
}

// Keep appends docs to the undelivered file at path, which it creates with
// mode 0600, and returns once they are on disk. A document that cannot be
// encoded is reported and does not stop the others.
func Keep(path string, docs []sink.Document) error {
	var lines []byte
	var errs []error
	for _, doc := range docs {
		line, err := json.Marshal(record{Format: formatVersion, Document: doc})
		if err != nil {
			errs = append(errs, fmt.Errorf("document %q: %w", doc.ID, err))
			continue
		}
		lines = append(lines, line...)
		lines = append(lines, '\n')
	}
	if len(lines) > 0 {
		errs = append(errs, appendLines(path, lines))
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("keep undelivered alerts: %w", err)
	}
	return nil
}
