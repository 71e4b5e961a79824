package worker

import (
	"errors"
	"os"
	"sync"
	"unsafe"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/mmap"
)

// smallAllocation is not worth a file, whatever is left of the allowance.
const smallAllocation = 16 << 10

// space implements bulk.Space for one attempt at a task.
type space struct {
	dir string

	mu sync.Mutex
	// allowance is the heap that is left.
	allowance int64
	spilled   map[*byte]spill
}

type spill struct {
	data []byte
	// name is set where a mapped file cannot lose it.
	name string
}

func (s *space) Allocate(size int) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int64(size) <= max(s.allowance, smallAllocation) {
		s.allowance -= int64(size)
		return bulk.Heap{}.Allocate(size)
	}
	mapped, err := newSpill(s.dir, size)
	if err != nil {
		panic(bulk.Failure{Err: newDiskError(err, s.dir, int64(size))})
	}
	if s.spilled == nil {
		s.spilled = map[*byte]spill{}
	}
	s.spilled[&mapped.data[0]] = mapped
	return mapped.data
}

func (s *space) Free(b []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	start := unsafe.SliceData(b)
	if mapped, found := s.spilled[start]; found {
		delete(s.spilled, start)
		mapped.drop()
	} else {
		s.allowance += int64(len(b))
	}
}

func (s *space) release() {
	for _, mapped := range s.spilled {
		mapped.drop()
	}
}

func newSpill(dir string, size int) (s spill, err error) {
	f, err := os.CreateTemp(dir, "reachlabel-space-")
	if err != nil {
		return s, err
	}
	if os.Remove(f.Name()) != nil {
		s.name = f.Name()
	}
	s.data, err = mmap.Scratch(f, size)
	if err = errors.Join(err, f.Close()); err != nil {
		s.drop()
	}
	return s, err
}

// drop cannot usefully fail: the task has its result, and the bytes are of no use.
func (s spill) drop() {
	_ = mmap.Unmap(s.data)
	if s.name != "" {
		_ = os.Remove(s.name)
	}
}
