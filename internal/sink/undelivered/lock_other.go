//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package undelivered

import "os"

// lock does nothing where there is no flock.
func lock(*os.File) {}
