package worker

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/semaphore"
)

const (
	// defaultAllowance is each task's allowance if the worker has no memory limit.
	defaultAllowance = 512 << 20
	largeTask        = 128 << 20
)

// A budget shares a worker's memory among its running tasks. Each gets what it
// needs by its plan, and an allowance for the data that could go to disk instead.
type budget struct {
	limit int64
	// shared leaves a quarter of the limit to garbage and to the process itself.
	shared, allowance int64
	free              *semaphore.Weighted
}

// newBudget cuts a slot's memory into equal shares: an allowance for each lane, and one
// share for what their tasks need.
//
// The allowance grows with the limit, because a sweep keeps rewriting one large array. If that
// array does not fit in the allowance, it goes to a mapped file, which can be several times slower.
func newBudget(limit int64, slots, lanes int) budget {
	b := budget{limit: cmp.Or(limit, math.MaxInt64), allowance: defaultAllowance}
	b.shared = b.limit - b.limit/4
	b.free = semaphore.NewWeighted(b.shared)
	if limit > 0 {
		b.allowance = b.shared / int64((lanes+1)*slots)
	}
	return b
}

// acquire waits until a task's memory is free.
func (b budget) acquire(ctx context.Context, need int64) (allowance int64, release func(), err error) {
	if need > b.limit {
		return 0, nil, tooLargeError{need, b.limit}
	}
	taken := min(need+b.allowance, b.shared)
	if err := b.free.Acquire(ctx, taken); err != nil {
		return 0, nil, err
	}
	return max(0, taken-need), func() {
		if need >= largeTask {
			// The next task can then have this one's memory, and not ask for more.
			runtime.GC()
		}
		b.free.Release(taken)
	}, nil
}

// A tooLargeError is for the coordinator to judge, since it knows the other workers.
type tooLargeError struct{ need, have int64 }

func (e tooLargeError) Error() string {
	return fmt.Sprintf("it needs about %s of memory, and the worker's limit (--memory) is %s", humanize.IBytes(uint64(e.need)), humanize.IBytes(uint64(e.have)))
}
