// Package source says where bytes come from: files, folders and streams. Package bucket adds object stores.
package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// A File is one file, object or stream.
type File struct {
	Name string
	// Size is in bytes as stored, or 0 if it is not known.
	Size int64
	Open func(ctx context.Context) (io.ReadCloser, error)
}

// Failed returns a source that cannot be opened, so that it is reported like any other bad input.
func Failed(name string, err error) File {
	return File{Name: name, Open: func(context.Context) (io.ReadCloser, error) { return nil, err }}
}

// Stream returns a source for standard input or another stream that may block.
func Stream(name string, src io.Reader) File {
	return File{Name: name, Open: func(ctx context.Context) (io.ReadCloser, error) {
		return io.NopCloser(ReadAhead(ctx, src)), nil
	}}
}

// List lists a file, or the files below a folder by name. It follows links.
// The error is for a path that does not exist; other faults become failed sources.
func List(path string) ([]File, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("no such file or folder")
	case err != nil:
		return []File{Failed(path, err)}, nil
	case info.IsDir():
		return walk(nil, path, []fs.FileInfo{info}), nil
	}
	return []File{local(path, info)}, nil
}

func local(path string, info fs.FileInfo) File {
	flags := os.O_RDONLY
	if info.Mode().IsRegular() {
		flags |= syscall.O_NONBLOCK // It changes nothing for a file, and spares Go four system calls.
	}
	return File{Name: path, Size: info.Size(), Open: func(context.Context) (io.ReadCloser, error) { return os.OpenFile(path, flags, 0) }}
}

func walk(sources []File, folder string, parents []fs.FileInfo) []File {
	entries, err := os.ReadDir(folder)
	if err != nil {
		sources = append(sources, Failed(folder, err))
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		switch info, err := os.Stat(path); {
		case err != nil:
			sources = append(sources, Failed(path, err))
		case info.Mode().IsRegular():
			sources = append(sources, local(path, info))
		case !info.IsDir():
			sources = append(sources, Failed(path, errors.New("not a regular file; name it directly to read it")))
		case entry.Name() == ".git":
		case slices.ContainsFunc(parents, func(p fs.FileInfo) bool { return os.SameFile(p, info) }):
			sources = append(sources, Failed(path, errors.New("the link loops back to a folder above it")))
		default:
			sources = walk(sources, path, append(parents, info))
		}
	}
	return sources
}
