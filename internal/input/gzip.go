package input

import (
	"bufio"
	"io"
)

// gzip reads the compressed stream src, through its buffer in.
func (r *Reader) gzip(src io.Reader, in *bufio.Reader) {
	out := &r.layers[r.layer].gzip
	if err := out.Reset(in); err != nil {
		r.rejectFile(err)
		return
	}
	r.decompressed(src, out)
}
