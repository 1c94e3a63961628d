package undelivered

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"

	"github.com/tracewarden/tracewarden/internal/outfile"
)

// appendLines adds whole lines to a file and syncs it. If a crash tore the
// last line, that line is ended first, so it cannot spoil the next.
func appendLines(path string, lines []byte) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return writeToDevice(path, lines)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return inFolder(filepath.Dir(path), func() error {
		f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
		if err != nil {
			return err
		}
		if endsMidLine(f) {
			lines = append([]byte{'\n'}, lines...)
		}
		return writeAndClose(f, lines)
	})
}

// writeToDevice is for a device or a pipe, which can be neither read back nor synced.
func writeToDevice(path string, lines []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.Write(lines)
	return errors.Join(err, f.Close())
}

// endsMidLine says yes when it cannot tell, since a blank line does no harm.
func endsMidLine(f *os.File) bool {
	info, err := f.Stat()
	if err != nil {
		return true
	}
	if info.Size() == 0 {
		return false
	}
	var last [1]byte
	_, err = f.ReadAt(last[:], info.Size()-1)
	return err != nil || last[0] != '\n'
}

// removeLines takes the lines whose trimmed text is in unwanted out of a file,
// and returns what remains. A file with nothing left is removed.
func removeLines(path string, unwanted map[string]bool) (rest []byte, err error) {
	path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	err = inFolder(filepath.Dir(path), func() error {
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		for line := range bytes.Lines(data) {
			if !unwanted[string(bytes.TrimSpace(line))] {
				rest = append(rest, line...)
			}
		}
		switch {
		case len(bytes.TrimSpace(rest)) == 0:
			return os.Remove(path)
		case len(rest) == len(data):
			return nil
		}
		return outfile.Replace(path, bytes.NewReader(rest))
	})
	return rest, err
}

func writeAndClose(f *os.File, data []byte) error {
	_, writeErr := f.Write(data)
	syncErr := f.Sync()
	closeErr := f.Close()
	return errors.Join(writeErr, syncErr, closeErr)
}

// inFolder runs change with the folder locked, then syncs the folder. The lock
// is not on the file because the file gets replaced. Both are best effort:
// not every file system can lock or sync a folder, and alerts must still be kept.
func inFolder(folder string, change func() error) error {
	if f, err := os.Open(folder); err == nil {
		lock(f)
		defer func() {
			_ = f.Sync()
			_ = f.Close()
		}()
	}
	return change()
}
