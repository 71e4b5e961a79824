//go:build !linux

package sysmem

// PreferHugePages does nothing but on Linux.
func PreferHugePages(int64) {}
