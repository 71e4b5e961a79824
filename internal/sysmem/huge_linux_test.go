package sysmem

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
)

var used []byte

func TestPreferHugePagesTouchesNone(t *testing.T) {
	const size = 1 << 30
	// The second block lies where the first did, and starts on pages that have been used.
	PreferHugePages(size)
	used = make([]byte, 64<<20)
	used = nil
	runtime.GC()
	PreferHugePages(size)
	status, err := os.ReadFile("/proc/self/status")
	_, field, _ := strings.Cut(string(status), "VmHWM:")
	var peakKiB int64
	if _, scanErr := fmt.Sscan(field, &peakKiB); scanErr != nil || peakKiB<<10 >= size {
		t.Errorf("%d KiB were resident: %v, %v", peakKiB, err, scanErr)
	}
}
