//go:build !linux

package mmap

import "os"

func reserve(f *os.File, size int64) error { return f.Truncate(size) }
