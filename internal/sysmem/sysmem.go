// Package sysmem finds how much memory this process may use.
package sysmem

import (
	"fmt"
	"os"
	"strings"
)

// Total returns the least of the machine's memory and the container's limit, or
// 0 where neither is known, which is anywhere but Linux.
func Total() (total int64) {
	for _, source := range []struct {
		path, format string
		unit         int64
	}{
		{"/proc/meminfo", "MemTotal: %d kB", 1024},
		{"/sys/fs/cgroup/memory.max", "%d", 1},
		{"/sys/fs/cgroup/memory/memory.limit_in_bytes", "%d", 1},
	} {
		text, _ := os.ReadFile(source.path) // A missing file gives no number below.
		var size int64
		if _, err := fmt.Fscanf(strings.NewReader(string(text)), source.format, &size); err == nil && (total == 0 || size*source.unit < total) {
			total = size * source.unit
		}
	}
	return total
}
