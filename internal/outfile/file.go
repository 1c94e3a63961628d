package outfile

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// temporaryName is the pattern for a file that is not whole yet. It is short, so that it fits beside any name.
const temporaryName = ".tracewarden-*.tmp"

// A File is an output that is being written. It must be ended with Commit or Discard.
//
// A device, a pipe or a descriptor gets each write at once. For any other target the writes go to a draft in its
// folder. Where the system allows it the draft has no name, so a process that is killed leaves nothing behind.
type File struct {
	target *Target
	file   *os.File
	kind   fileKind
	// draftName is set if the draft's name could not be removed while it is open.
	draftName string
	// err is that of the first write that failed.
	err error
}

type fileKind int

const (
	draft    fileKind = iota // Commit copies it to the target.
	direct                   // It is the target itself.
	borrowed                 // It is standard output or standard error, and stays open.
)

// Create starts to write the target, which should have passed [Target.Check]. For a pipe it waits for a reader.
func (t *Target) Create() (*File, error) {
	if stream := t.standardStream(); stream != nil {
		return &File{target: t, file: stream, kind: borrowed}, nil
	}
	if t.descriptor || (t.existing != nil && !t.isRegular()) {
		file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_TRUNC, 0)
		if err != nil {
			return nil, cause(err)
		}
		return &File{target: t, file: file, kind: direct}, nil
	}
	file, err := os.CreateTemp(filepath.Dir(t.path), temporaryName)
	if err != nil {
		return nil, fmt.Errorf("no file can be made in its folder: %w", cause(err))
	}
	f := &File{target: t, file: file, kind: draft}
	if os.Remove(file.Name()) != nil {
		f.draftName = file.Name()
	}
	return f, nil
}

// Write implements [io.Writer]. After an error, all later writes and Commit fail too.
func (f *File) Write(p []byte) (n int, err error) {
	if f.err == nil {
		n, err = f.file.Write(p)
		f.err = cause(err)
	}
	return n, f.err
}

// Commit puts what was written in the target's place. After an error, an earlier file is as it was.
func (f *File) Commit() error {
	defer f.Discard()
	if f.err != nil || f.kind != draft {
		return f.err
	}
	// A run can take hours, in which someone may have put another file there.
	if err := f.target.Check(); err != nil {
		return err
	}
	if _, err := f.file.Seek(0, io.SeekStart); err != nil {
		return cause(err)
	}
	return Replace(f.target.path, f.file)
}

// Discard ends the file and leaves an earlier one as it is. It may be repeated, and may follow Commit.
func (f *File) Discard() {
	if f.kind != borrowed {
		_ = f.file.Close() // A draft is not needed any more, and any other file has had each write.
	}
	if f.draftName != "" {
		_ = os.Remove(f.draftName)
	}
}

// Replace gives the file at path, which must be no link, new content: all of it, or after an error none. The file
// keeps its mode, and its owner and group as far as the user may set them. A new one has mode 0600.
func Replace(path string, content io.Reader) error {
	folder := filepath.Dir(path)
	file, err := os.CreateTemp(folder, temporaryName)
	if err != nil {
		return cause(err)
	}
	_, copyErr := io.Copy(file, content)
	if earlier, err := os.Stat(path); err == nil {
		copyOwner(file, earlier)
		_ = file.Chmod(earlier.Mode().Perm()) // Some file systems have no modes.
	}
	syncErr := file.Sync()
	closeErr := file.Close()
	err = cmp.Or(copyErr, syncErr, closeErr)
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name())
		return cause(err)
	}
	syncFolder(folder)
	return nil
}

// syncFolder makes a rename last, on the file systems that can sync a folder.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
