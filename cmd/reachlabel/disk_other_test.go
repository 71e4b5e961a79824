//go:build unix && !linux

package main

import "github.com/reachlabel/reachlabel/internal/check/testbed"

// fillDisk does nothing where one process cannot limit another.
func fillDisk(*testbed.Process) (free func()) { return func() {} }
