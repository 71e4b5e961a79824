package bulk

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/reachlabel/reachlabel/internal/storage/mmap"
)

const scratchPrefix = "reachlabel-scratch-"

// Scratch says where files go that only this process uses.
type Scratch struct {
	// Dir holds them; "" means the system's temporary directory.
	Dir string
	// Named keeps a file's name while it is in use, since Kubernetes counts only such files
	// against a volume's limit. Otherwise not even kill -9 leaves a file behind.
	Named bool
	// Quota, if set, bounds the files that are mapped with Map.
	Quota *Quota
}

// Create returns a new file. Call remove once it is closed and unmapped.
func (s Scratch) Create() (f *os.File, remove func(), err error) {
	if f, err = os.CreateTemp(s.Dir, scratchPrefix); err != nil {
		return nil, nil, err
	}
	// On Windows, an open file cannot lose its name.
	if !s.Named && os.Remove(f.Name()) == nil {
		return f, func() {}, nil
	}
	return f, func() { _ = os.Remove(f.Name()) }, nil // Another process's Sweep may have been first.
}

// Map extends an empty file to size bytes, and maps it for writing. If that succeeds, give the
// size back to the Quota once the file is removed.
func (s Scratch) Map(f *os.File, size int) ([]byte, error) {
	if err := s.Quota.take(int64(size)); err != nil {
		return nil, err
	}
	data, err := mmap.Scratch(f, size)
	if err != nil {
		s.Quota.GiveBack(int64(size))
	}
	return data, err
}

// Sweep removes the files that killed processes have left. A running one is not harmed,
// since it holds its files open.
func (s Scratch) Sweep() {
	entries, _ := os.ReadDir(s.Dir) // Whoever needs the directory will report its fault.
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), scratchPrefix) {
			_ = os.Remove(filepath.Join(s.Dir, e.Name()))
		}
	}
}
