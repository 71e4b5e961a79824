package main

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel/internal/sysmem"
)

// byteSize is a flag such as 512MiB or 4G.
type byteSize int64

func (b *byteSize) Type() string { return "size" }

func (b *byteSize) String() string {
	if *b == 0 {
		return "0"
	}
	return humanize.IBytes(uint64(*b))
}

func (b *byteSize) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n >= 1<<62 {
		return fmt.Errorf("%q is not a size such as 512MiB or 4GB", text)
	}
	*b = byteSize(n)
	return nil
}

const memoryUsage = "limit on this process's heap, such as 4GiB (default: the machine's memory, or four fifths of the container's)"

// taskBallast raises the heap by which the collector paces itself. It is never touched, so it takes no memory.
var taskBallast []byte //nolint:unused // It works by being live.

// limitMemory sets the process up to run tasks, and returns their budget.
func limitMemory(limit byteSize, inputs ...string) int64 {
	if limit == 0 {
		limit = byteSize(sysmem.ForHeap())
	}
	// Setting up huge pages for gigabytes takes as long as encoding a small file.
	heap := min(int64(limit)/2, 8<<30)
	if len(inputs) == 1 {
		if info, err := os.Stat(inputs[0]); err == nil && info.Mode().IsRegular() {
			heap = min(heap, 64*info.Size())
		}
	}
	// Short tasks each allocate more than the live heap, so there would be a collection for every one.
	taskBallast = make([]byte, min(heap/4, int64(limit)/64, 192<<20))
	sysmem.PreferHugePages(heap)
	collectAt(50)
	if limit != 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(limit) / 10 * 9)
	}
	return int64(limit)
}

// collectAt sets the heap's growth between collections, which cost little where it
// is large arrays without pointers.
func collectAt(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
