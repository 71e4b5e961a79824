package sysmem

import (
	"runtime/debug"
	"strings"
	"unsafe"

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
	_ = unix.Madvise(untouched(int(size)), unix.MADV_HUGEPAGE) // It is only advice.
	debug.FreeOSMemory()
}

// untouched allocates without clearing, as a Builder does. make would clear the whole
// block, and so take that much memory, if any page of it had been used.
func untouched(size int) []byte {
	var block strings.Builder
	block.Grow(size)
	block.WriteByte(0) // An empty string need have no address.
	return unsafe.Slice(unsafe.StringData(block.String()), size)
}
