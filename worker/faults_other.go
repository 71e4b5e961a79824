//go:build !unix

package worker

// diskFaults is not known on this system.
func diskFaults() int64 { return 0 }
