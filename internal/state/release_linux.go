package state

import (
	"syscall"

	bolt "go.etcd.io/bbolt"
)

// releasePages lets go of the file's mapped pages, which would count as the process's memory
// once they have been read. They stay valid: the system maps a page again when it is next used.
func releasePages(tx *bolt.Tx) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, tx.DB().Info().Data, uintptr(tx.Size()), syscall.MADV_DONTNEED)
}
