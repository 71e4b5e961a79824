package testbed

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"unsafe"

	"github.com/edsrzf/mmap-go"
)

// Sparse returns an array of zeros that takes room only where it is touched.
func Sparse(t testing.TB, length int64) []uint32 {
	if 4*length > math.MaxInt || runtime.GOOS == "windows" {
		t.Skip("this system has no large sparse files")
	}
	f := Must(os.Create(filepath.Join(t.TempDir(), "sparse")))
	defer f.Close()
	NoError(t, f.Truncate(4*length))
	mapped := Must(mmap.Map(f, mmap.RDWR, 0))
	t.Cleanup(func() { NoError(t, mapped.Unmap()) })
	return unsafe.Slice((*uint32)(unsafe.Pointer(&mapped[0])), length)
}
