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

func (s store) apply(alerts []*detectorv1.Alert) error {
	for _, a := range alerts {
		if a.GetWithdrawn() {
			delete(s, a.GetId())
		} else if a.GetRevision() > s[a.GetId()].GetRevision() {
			s[a.GetId()] = a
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

	var problems []error
	send := func(path string) error {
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
			problems = append(problems, fmt.Errorf("%s:%d: %s", path, r.GetLine(), r.GetCause()))
		}
		return nil
	}
	for _, root := range paths {
		problems = append(problems, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			// The plugin never sees names, so it would reject a folder's README.
			if err == nil && !entry.IsDir() && (path == root || isLog(entry.Name())) {
				err = send(path)
			}
			return err
		}))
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

func isLog(name string) bool {
	return !strings.HasPrefix(name, "README") && !strings.HasPrefix(name, "LICENSE") && !strings.HasPrefix(name, ".")
}
