// Package outfile writes the files that a user names, without destroying anything.
//
// [Find] says what a path leads to, and [Target.Check] whether it may be written over. A [File] takes the place of
// the earlier one only when it is whole and on disk.
package outfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxLinks caps a chain of symbolic links, as Linux does.
const maxLinks = 40

// ErrForeign is the error for a file that holds something other than the output that is to replace it.
var ErrForeign = errors.New("it holds something else")

// A Recognizer reports whether the content of a file, which is not empty, is an earlier output of its kind.
type Recognizer func(content io.Reader) bool

// A Target is where a path leads.
type Target struct {
	// path has no link in its last part, unless descriptor is set.
	path string
	// descriptor is set for a path such as /dev/fd/3, which stands for a file that is open already.
	descriptor bool
	// existing is nil if there is no file yet.
	existing fs.FileInfo
	ours     Recognizer
}

// Find follows a path's links, also to a file that does not exist yet. It changes nothing.
func Find(path string, ours Recognizer) (*Target, error) {
	t := &Target{path: path, ours: ours}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, cause(err)
	case info.IsDir():
		return nil, errors.New("it is a folder; name a file")
	case info.Mode().Type() == fs.ModeDevice:
		return nil, errors.New("it is a disk; name a file")
	default:
		t.existing = info
	}
	return t, t.followLinks()
}

func (t *Target) followLinks() error {
	for range maxLinks {
		folder, name := filepath.Split(t.path)
		// The path is not cleaned first, since ".." after a link leads to the folder above the link's target.
		folder, err := filepath.EvalSymlinks(folder + ".")
		if err != nil {
			return nil //nolint:nilerr // The folder is missing, which writing will report.
		}
		t.path = filepath.Join(folder, name)
		if listsDescriptors(folder) {
			t.descriptor = true
			return nil
		}
		next, err := os.Readlink(t.path)
		if err != nil {
			return nil //nolint:nilerr // It is no link.
		}
		if !filepath.IsAbs(next) {
			next = folder + string(filepath.Separator) + next
		}
		t.path = next
	}
	return errors.New("too many links")
}

func listsDescriptors(folder string) bool {
	return folder == "/dev/fd" || (strings.HasPrefix(folder, "/proc/") && strings.HasSuffix(folder, "/fd"))
}

// Is reports whether the target is that file or pipe, under whatever name. A device such as a terminal can be shared,
// so it is never the same as anything.
func (t *Target) Is(file fs.FileInfo) bool {
	return t.existing != nil && t.existing.Mode()&fs.ModeDevice == 0 && os.SameFile(t.existing, file)
}

// HasSize reports whether the target exists and has that size. It is a test that costs no system call.
func (t *Target) HasSize(size int64) bool { return t.existing != nil && t.existing.Size() == size }

// Clashes reports whether writing one of the targets would spoil the other.
func (t *Target) Clashes(other *Target) bool {
	if t.existing != nil && other.existing != nil {
		sharedStream := t.standardStream() != nil && other.standardStream() != nil
		return t.isRegular() && t.Is(other.existing) && !sharedStream
	}
	folder, err := os.Stat(filepath.Dir(t.path))
	otherFolder, otherErr := os.Stat(filepath.Dir(other.path))
	sameFolder := err == nil && otherErr == nil && os.SameFile(folder, otherFolder)
	return sameFolder && filepath.Base(t.path) == filepath.Base(other.path)
}

// Displaces reports whether writing the target would destroy what is written to an open file, such as standard output.
func (t *Target) Displaces(open *os.File) bool {
	info, err := open.Stat()
	return err == nil && t.isRegular() && !t.descriptor && t.Is(info)
}

// HasContent reports whether writing the target would replace something.
func (t *Target) HasContent() bool { return t.isRegular() && !t.descriptor && t.existing.Size() > 0 }

func (t *Target) isRegular() bool { return t.existing != nil && t.existing.Mode().IsRegular() }

// standardStream returns standard output or standard error, if the path is a name for it such as /dev/stdout.
func (t *Target) standardStream() *os.File {
	if !t.descriptor || t.existing == nil {
		return nil
	}
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		info, err := stream.Stat()
		if err == nil && os.SameFile(info, t.existing) {
			return stream
		}
	}
	return nil
}

// Check returns [ErrForeign] if the target now holds anything but an earlier output, and another error if it is
// protected against writing. A device, a pipe, and a missing or empty file pass.
func (t *Target) Check() error {
	info, err := os.Stat(t.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return cause(err)
	}
	if !info.Mode().IsRegular() || t.standardStream() != nil {
		return nil
	}
	if info.Size() > 0 {
		if err := t.checkContent(); err != nil {
			return err
		}
	}
	// A rename would replace even a file that its owner has made read-only.
	file, err := os.OpenFile(t.path, os.O_WRONLY, 0)
	if err != nil {
		return cause(err)
	}
	return file.Close()
}

func (t *Target) checkContent() error {
	file, err := os.Open(t.path)
	if err != nil {
		return fmt.Errorf("it cannot be read to see what it holds: %w", cause(err))
	}
	defer func() { _ = file.Close() }()
	if !t.ours(file) {
		return ErrForeign
	}
	return nil
}

// cause takes the path out of an error. The caller names the path that the user gave, and not that of a temporary file.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
