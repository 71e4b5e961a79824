package worker

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/semaphore"
)

const (
	// defaultAllowance is each task's allowance if the worker has no memory limit.
	defaultAllowance = 512 << 20
	// slotBytes is the least memory for which a worker takes on a slot unasked.
	slotBytes = 192 << 20
)

// slotsFor returns the default number of slots.
func slotsFor(limit int64, processors int) int {
	if limit == 0 {
		return processors
	}
	return int(max(1, min(int64(processors), limit/slotBytes)))
}

// A budget shares a worker's memory among its running tasks. Each gets what it
// needs by its plan, and an allowance for the data that could go to disk instead.
type budget struct {
	limit int64
	// shared leaves a quarter of the limit to garbage and to the process itself.
	shared int64
	// share is one slot's part of shared, and allowance the most that a task gets beyond its need.
	share, allowance int64
	free             *semaphore.Weighted
	// waiting counts the tasks that wait for memory.
	waiting atomic.Int64
}

// newBudget cuts a slot's memory into equal parts: an allowance for each lane, and one for what their
// tasks need.
func newBudget(limit int64, slots, lanes int) *budget {
	b := &budget{limit: cmp.Or(limit, math.MaxInt64), allowance: defaultAllowance}
	b.shared = b.limit - b.limit/4
	b.share = b.shared / int64(slots)
	b.free = semaphore.NewWeighted(b.shared)
	if limit > 0 {
		b.allowance = b.share / int64(lanes+1)
	}
	return b
}

// portion returns all the memory that a task gets. One that fits its slot's share gives up allowance
// to stay within it, so that the other slots keep working. A larger one takes from them.
func (b *budget) portion(need int64) int64 {
	if need <= b.share {
		return min(need+b.allowance, b.share)
	}
	return min(need+b.allowance, b.shared)
}

// acquire waits until a task's memory is free. Tasks get it in the order that they asked.
func (b *budget) acquire(ctx context.Context, need int64) (allowance int64, release func(), err error) {
	if need > b.limit {
		return 0, nil, tooLargeError{need, b.limit}
	}
	taken := b.portion(need)
	b.waiting.Add(1)
	err = b.free.Acquire(ctx, taken)
	b.waiting.Add(-1)
	if err != nil {
		return 0, nil, err
	}
	return max(0, taken-need), func() {
		if need >= b.limit/8 {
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
