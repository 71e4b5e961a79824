package worker

import (
	"context"
	"fmt"
	"io"
	"time"
)

// A diskError is a failure to put size bytes in the cache directory.
type diskError struct {
	err  error
	dir  string
	size int64
	when time.Time
}

func newDiskError(err error, dir string, size int64) error {
	return &diskError{err, dir, size, time.Now()}
}

func (e *diskError) Error() string { return fmt.Sprintf("no room on disk (--cache-dir): %v", e.err) }
func (e *diskError) Unwrap() error { return e.err }

// After demandLasts, a disk need only have leastRoom: the task that wanted more may be
// gone, and others fit.
const (
	demandLasts = time.Minute
	leastRoom   = 4 << 10
)

func (e *diskError) check(context.Context) error {
	size := max(e.size, leastRoom)
	if time.Since(e.when) > demandLasts {
		size = leastRoom
	}
	room, err := newSpill(e.dir, int(size))
	if err == nil {
		room.drop()
	}
	return err
}

// A diskFile is a file in the cache directory, whose errors are diskErrors.
type diskFile struct {
	file io.WriterAt
	dir  string
}

func (f diskFile) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.file.WriteAt(p, offset)
	if err != nil {
		return n, newDiskError(err, f.dir, offset+int64(len(p)))
	}
	return n, nil
}
