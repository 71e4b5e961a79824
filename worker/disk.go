package worker

import (
	"context"
	"fmt"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// A diskError is a failure to put size bytes in the cache directory.
type diskError struct {
	err     error
	scratch bulk.Scratch
	size    int64
	when    time.Time
}

func newDiskError(err error, in bulk.Scratch, size int64) error {
	return &diskError{err, in, size, time.Now()}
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
	return e.scratch.CheckRoom(int(size))
}
