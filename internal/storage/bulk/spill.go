package bulk

import (
	"errors"
	"sync"
	"unsafe"

	"github.com/reachlabel/reachlabel/internal/storage/mmap"
)

// smallAllocation is not worth a file, whatever is left of the allowance.
const smallAllocation = 16 << 10

// Spilling is a Space that takes the heap while its allowance lasts, and then maps files.
type Spilling struct {
	Scratch
	// Allowance is the heap that is left.
	Allowance int64

	mu      sync.Mutex
	spilled map[*byte]spill
}

type spill struct {
	data   []byte
	remove func()
	quota  *Quota
}

// Allocate implements Space.
func (s *Spilling) Allocate(size int) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int64(size) <= max(s.Allowance, smallAllocation) {
		s.Allowance -= int64(size)
		return Heap{}.Allocate(size)
	}
	mapped, err := newSpill(s.Scratch, size)
	if err != nil {
		panic(Failure{Err: err, Size: int64(size)})
	}
	if s.spilled == nil {
		s.spilled = map[*byte]spill{}
	}
	s.spilled[&mapped.data[0]] = mapped
	return mapped.data
}

// Free implements Space.
func (s *Spilling) Free(b []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	start := unsafe.SliceData(b)
	if mapped, found := s.spilled[start]; found {
		delete(s.spilled, start)
		mapped.drop()
	} else {
		s.Allowance += int64(len(b))
	}
}

// Spilled returns the size of the space's files.
func (s *Spilling) Spilled() (total int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, mapped := range s.spilled {
		total += int64(len(mapped.data))
	}
	return total
}

// Release ends all that the space has given.
func (s *Spilling) Release() {
	for _, mapped := range s.spilled {
		mapped.drop()
	}
}

// CheckRoom reports why a Spilling could not put size bytes in a file.
func (s Scratch) CheckRoom(size int) error {
	room, err := newSpill(s, size)
	if err == nil {
		room.drop()
	}
	return err
}

func newSpill(in Scratch, size int) (s spill, err error) {
	f, remove, err := in.Create()
	if err != nil {
		return s, err
	}
	s = spill{remove: remove, quota: in.Quota}
	s.data, err = in.Map(f, size)
	if err = errors.Join(err, f.Close()); err != nil {
		s.drop()
	}
	return s, err
}

// drop cannot usefully fail: the task has its result, and the bytes are of no use.
func (s spill) drop() {
	_ = mmap.Unmap(s.data)
	s.remove()
	s.quota.GiveBack(int64(len(s.data)))
}
