package sysmem

import (
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// PreferHugePages asks for huge pages under the next size bytes of the heap.
// Tasks read large arrays at random, and run about a fifth faster on them. Go
// never asks by itself, but it keeps address space for good, and the advice with
// it: so a block that is never touched is allocated, advised and given back.
func PreferHugePages(size int64) {
	if size < 64<<20 {
		return
	}
	// Where memory is not overcommitted, a failed allocation would be fatal.
	trial, err := unix.Mmap(-1, 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil || unix.Munmap(trial) != nil {
		return
	}
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // It is only advice.
	debug.FreeOSMemory()
}
