package main

import (
	"runtime"
	"syscall"
)

// useHugePages asks for huge pages under the heap's first stretch. Where the
// kernel gives them only on request, page faults are otherwise a twentieth of a scan.
// Go has no such setting, so a block is marked and handed back untouched.
func useHugePages() {
	const bytes = 2 * garbageAllowance
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE) // It is only a hint.
	runtime.GC()
}
