//go:build !unix

package mmap

// DiskFaults is not known on this system.
func DiskFaults() int64 { return 0 }
