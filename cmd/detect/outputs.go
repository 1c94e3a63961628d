package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/tracewarden/tracewarden/internal/outfile"
	"github.com/tracewarden/tracewarden/internal/source"
)

// An outputFile is a file that a flag has the command write.
type outputFile struct {
	flag string
	// path is empty if the command does not write the file.
	path string
	// holds says what the file is, as in "it is not a report".
	holds string
	ours  outfile.Recognizer
	// target is set by checkOutputs.
	target *outfile.Target
}

func (o *outputFile) fault(err error) error { return fmt.Errorf("%s: %s: %w", o.flag, o.path, err) }

// checkOutputs refuses each output that would destroy something. The paths are the inputs as the user named them.
func checkOutputs(outputs []*outputFile, paths []string) error {
	for i, o := range outputs {
		if err := o.check(outputs[:i], paths); err != nil {
			return o.fault(err)
		}
	}
	return nil
}

func (o *outputFile) check(earlier []*outputFile, paths []string) (err error) {
	o.target, err = outfile.Find(o.path, o.ours)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(paths, o.isInput) {
		return fmt.Errorf("it is also an input, and was left as it is; give %s a file of its own", o.flag)
	}
	for _, other := range earlier {
		if o.target.Clashes(other.target) {
			return fmt.Errorf("it is also the file of %s; give each flag a file of its own", other.flag)
		}
	}
	if o.target.Displaces(os.Stdout) || o.target.Displaces(os.Stderr) {
		return fmt.Errorf("stdout or stderr is also redirected to it; give %s a file of its own", o.flag)
	}
	err = o.target.Check()
	if errors.Is(err, outfile.ErrForeign) {
		const text = "it exists and is not %s, so it was left as it is; " +
			"put the name of a new file after %s, or delete this one first"
		return fmt.Errorf(text, o.holds, o.flag)
	}
	return err
}

func (o *outputFile) isInput(path string) bool {
	var info fs.FileInfo
	var err error
	if path == "-" {
		info, err = os.Stdin.Stat()
	} else {
		info, err = os.Stat(path)
	}
	return err == nil && o.target.Is(info)
}

// isFound reports whether a file that was found in a folder is this output, as an earlier run left it.
func (o *outputFile) isFound(file source.File) bool {
	return o.target.HasSize(file.Size) && o.isInput(file.Name)
}

func (o *outputFile) create() (*outfile.File, error) {
	file, err := o.target.Create()
	if err != nil {
		return nil, o.fault(err)
	}
	return file, nil
}

// finish commits an output, unless that would put the part that an interrupted run has in the place of a whole one.
func (a *app) finish(ctx context.Context, o *outputFile, file *outfile.File) error {
	if ctx.Err() != nil && o.target.HasContent() {
		file.Discard()
		a.log.Warn().Msgf("%s: %s is still that of the earlier run, since this one was interrupted", o.flag, o.path)
		return nil
	}
	if err := file.Commit(); err != nil {
		return fmt.Errorf("%s: %w", o.path, err)
	}
	return nil
}
