// Package mmap maps files into memory.
package mmap

import (
	"fmt"
	"math"
	"os"

	"github.com/edsrzf/mmap-go"
)

// Map returns the first size bytes of f, read-only. They stay valid after f is closed,
// until Unmap. The file must not be changed in place meanwhile.
func Map(f *os.File, size int64) ([]byte, error) {
	if size == 0 {
		return nil, nil // no system maps an empty range
	}
	if size < 0 || size > math.MaxInt {
		return nil, fmt.Errorf("map %s: %d bytes do not fit the address space", f.Name(), size)
	}
	data, err := mmap.MapRegion(f, int(size), mmap.RDONLY, 0, 0)
	if err != nil {
		return nil, &os.PathError{Op: "map", Path: f.Name(), Err: err}
	}
	return data, nil
}

// Scratch makes an empty file size zeros long, and maps it for writing.
func Scratch(f *os.File, size int) ([]byte, error) {
	if err := reserve(f, int64(size)); err != nil {
		return nil, err
	}
	return mmap.MapRegion(f, size, mmap.RDWR, 0, 0)
}

// Unmap releases a slice exactly as Map or Scratch returned it.
func Unmap(data []byte) error {
	if len(data) == 0 {
		return nil
	}
	mapped := mmap.MMap(data)
	return os.NewSyscallError("unmap", mapped.Unmap())
}
