//go:build amd64 || arm64

package csr_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

const repeatedBytes = 4 << 32

// folded is a space in which the first repeatedBytes of a vast array are the same few
// megabytes again and again. That is harmless where they all hold one value.
type folded struct {
	bulk.Heap
	t *testing.T
}

func (f folded) Allocate(size int) []byte {
	const fold = 16 << 20
	if size < repeatedBytes {
		return f.Heap.Allocate(size)
	}
	all := testbed.Must(unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_NORESERVE))
	f.t.Cleanup(func() { testbed.NoError(f.t, unix.Munmap(all)) })
	file := testbed.Must(os.Create(filepath.Join(f.t.TempDir(), "fold")))
	defer file.Close()
	testbed.NoError(f.t, file.Truncate(fold))
	for at := 0; at < repeatedBytes; at += fold {
		testbed.Must(unix.MmapPtr(int(file.Fd()), 0, unsafe.Pointer(&all[at]), fold, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_FIXED))
	}
	return all
}

func TestARangeWithMoreThan32BitsOfEdges(t *testing.T) {
	testbed.Long(t)
	// Vertex 1 has one edge 2^32 times, so the rows after it are sorted past that offset.
	edges := slices.Repeat([][][2]uint32{slices.Repeat([][2]uint32{{1, 7}}, 1<<12)}, 1<<20)
	edges = append(edges, [][2]uint32{{3, 9}, {1, 4}, {3, 2}, {2, 5}, {3, 9}})
	start, to := csr.BuildRange[uint64](10, 1, 4, edges, folded{t: t})
	if !slices.Equal(start, []uint64{0, 2, 3, 5}) || !slices.Equal(to, []uint32{4, 7, 5, 2, 9}) {
		t.Errorf("the rows are %v at %v", to[:min(len(to), 20)], start)
	}
}
