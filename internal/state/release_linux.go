package state

import (
	"os"
	"syscall"

	bolt "go.etcd.io/bbolt"
)

// releasePages lets go of the file's mapped pages, which would count as the process's memory
// once they have been read. They stay valid: the system maps a page again when it is next used.
func releasePages(tx *bolt.Tx) {
	// A file that was cut short is mapped only as far as it goes, and what lies beyond must not be touched.
	info, err := os.Stat(tx.DB().Path())
	if err != nil {
		return
	}
	size := min(tx.Size(), info.Size())
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, tx.DB().Info().Data, uintptr(size), syscall.MADV_DONTNEED)
}
