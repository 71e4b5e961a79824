package intake

import (
	"bytes"
	"fmt"
	"os"
	"sync"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// A spool keeps streams end to end: in memory while they are small, and then in a file.
type spool struct {
	dir      string
	inMemory int64
	size     int64

	mu     sync.Mutex
	held   []byte
	file   *os.File
	remove func()
	closed bool
}

// hasRoomFor is false if so many more bytes need a file, and none can be made.
func (s *spool) hasRoomFor(more int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file != nil || s.size+more <= s.inMemory {
		return true
	}
	if s.closed {
		return false
	}
	var err error
	s.file, s.remove, err = bulk.Scratch{Dir: s.dir}.Create()
	return err == nil
}

func (s *spool) add(p []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.size += int64(len(p))
	if s.file == nil {
		s.held = append(s.held, p...)
		return nil
	}
	_, err := s.file.Write(s.held)
	s.held = nil
	if err == nil {
		_, err = s.file.Write(p)
	}
	if err != nil {
		return fmt.Errorf("no room on disk for a copy of the input: %w", err)
	}
	return nil
}

// ReadAt implements io.ReaderAt.
func (s *spool) ReadAt(p []byte, offset int64) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file != nil {
		return s.file.ReadAt(p, offset)
	}
	return bytes.NewReader(s.held).ReadAt(p, offset)
}

func (s *spool) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.held, s.closed = nil, true
	if s.file != nil {
		_ = s.file.Close() // It is of no further use.
		s.remove()
	}
}
