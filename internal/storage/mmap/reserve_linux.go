package mmap

import (
	"errors"
	"os"
	"syscall"
)

// reserve takes the disk now, so that a full one is an error and not a fault.
func reserve(f *os.File, size int64) error {
	err := syscall.Fallocate(int(f.Fd()), 0, 0, size)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINTR) {
		return f.Truncate(size)
	}
	return err
}
