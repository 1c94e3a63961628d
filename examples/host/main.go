// Command host is a complete SIEM in miniature: it starts the detect plugin,
// sends it files, and prints the alerts as NDJSON.
//
//	host PLUGIN_BINARY FILE...
package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/plugin"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: host PLUGIN_BINARY FILE...")
		os.Exit(2)
	}
	if err := run(context.Background(), os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "host:", err)
		os.Exit(1)
	}
}

// A store holds the latest revision of each alert, as a SIEM's database would.
type store map[string]*detectorv1.Alert

// apply takes the plugin's alerts. An alert comes again when it grows, and may come twice.
func (s store) apply(alerts []*detectorv1.Alert) error {
	for _, alert := range alerts {
		id := alert.GetId()
		stored := s[id] // If there is none, its revision reads as 0.
		switch {
		case alert.GetWithdrawn():
			delete(s, id)
		case alert.GetRevision() > stored.GetRevision():
			s[id] = alert
		}
	}
	return nil
}

func run(ctx context.Context, binary string, paths []string) error {
	alerts := store{}
	detector, err := plugin.Start(ctx, plugin.Options{Path: binary, OnAlerts: alerts.apply})
	if err != nil {
		return err
	}
	defer detector.Close()

	// A problem with one path does not keep the others from being read, or the alerts from being printed.
	var problems []error
	for _, path := range paths {
		rejected, err := sendAll(ctx, detector, path)
		problems = append(problems, rejected...)
		if err != nil {
			problems = append(problems, err)
		}
	}

	// The input has ended, so events need not wait for their sessions any longer.
	if _, err := detector.Flush(ctx); err != nil {
		return err
	}
	detector.Close() // No more alerts can come.
	for _, id := range slices.Sorted(maps.Keys(alerts)) {
		fmt.Printf("%s\n", alerts[id].GetDocument())
	}
	return errors.Join(problems...)
}

// sendAll sends a file, or the logs in a folder, until the first error. It also returns what the plugin rejected.
func sendAll(ctx context.Context, detector *plugin.Client, root string) ([]error, error) {
	var rejected []error
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		// The plugin never sees names, so it would reject a folder's README.
		wanted := path == root || isLog(entry.Name())
		if entry.IsDir() || !wanted {
			return nil
		}
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		// A message is one record, an envelope or, as here, a whole file.
		result, err := detector.Send(ctx, content)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		for _, r := range result.Rejections {
			rejected = append(rejected, fmt.Errorf("%s:%d: %s", path, r.GetLine(), r.GetCause()))
		}
		return nil
	})
	return rejected, err
}

func isLog(name string) bool {
	return !strings.HasPrefix(name, "README") && !strings.HasPrefix(name, "LICENSE") && !strings.HasPrefix(name, ".")
}
