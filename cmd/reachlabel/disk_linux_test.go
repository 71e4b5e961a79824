package main

import (
	"golang.org/x/sys/unix"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

// fillDisk fails a process's writes past a few bytes, as a full disk does, and needs no
// privilege. The process may have gone.
func fillDisk(p *testbed.Process) (free func()) {
	limit := func(bytes uint64) {
		_ = unix.Prlimit(p.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil)
	}
	limit(100)
	return func() {
		select {
		case <-p.Exited:
		default:
			limit(unix.RLIM_INFINITY)
		}
	}
}
