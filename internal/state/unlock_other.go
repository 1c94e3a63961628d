//go:build !(darwin || dragonfly || freebsd || linux || netbsd || openbsd)

package state

import "os"

// unlock has nothing to do here: closing the file releases the lock.
func unlock(*os.File) {}
