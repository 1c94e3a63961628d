//go:build linux || darwin || freebsd || netbsd || openbsd

package undelivered

import (
	"errors"
	"os"
	"syscall"
	"time"
)

const (
	// maxLockWait is bounded because any program may lock a shared folder.
	maxLockWait = 30 * time.Second
	lockPoll    = 5 * time.Millisecond
)

// lock tries to take an exclusive lock, which lasts until f is closed.
func lock(f *os.File) {
	for start := time.Now(); time.Since(start) < maxLockWait; time.Sleep(lockPoll) {
		if !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			return
		}
	}
}
