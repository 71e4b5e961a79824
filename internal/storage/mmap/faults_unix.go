//go:build unix

package mmap

import "syscall"

// DiskFaults counts the times that this process has waited for the disk to read a page of its memory.
func DiskFaults() int64 {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return int64(usage.Majflt) //nolint:unconvert // It has 32 bits on some systems.
}
