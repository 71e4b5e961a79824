package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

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

// blameForScratch turns a failure to stay within the worker's limit into the task's own, if its files
// alone would pass that limit. Waiting for room would not help then. Other errors stay as they are.
func (in *inputs) blameForScratch(err error) error {
	refused, ok := errors.AsType[*diskError](err)
	if !ok || !errors.Is(err, bulk.ErrQuota) {
		return err
	}
	own := refused.size + in.Spilled()
	for i, e := range in.held {
		if !slices.Contains(in.held[:i], e) {
			own += e.copiedBytes()
		}
	}
	if limit := refused.scratch.Quota.Limit; own > limit {
		return fmt.Errorf("it needs more scratch files than the worker's limit (--scratch-size) of %s", humanize.IBytes(uint64(limit)))
	}
	return err
}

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
