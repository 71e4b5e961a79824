package bulk

import (
	"errors"
	"sync/atomic"
)

// ErrQuota means that a file would pass a Quota.
var ErrQuota = errors.New("the scratch files would pass their limit (--scratch-size)")

// A Quota bounds the total size of a process's scratch files. A nil one allows any size. It is safe
// for concurrent use.
type Quota struct {
	Limit int64
	// Reclaim gives back what the process can do without.
	Reclaim func()

	used atomic.Int64
}

func (q *Quota) take(size int64) error {
	if q == nil || q.tryTake(size) {
		return nil
	}
	q.Reclaim()
	if q.tryTake(size) {
		return nil
	}
	return ErrQuota
}

func (q *Quota) tryTake(size int64) bool {
	for {
		used := q.used.Load()
		if used+size > q.Limit {
			return false
		}
		if q.used.CompareAndSwap(used, used+size) {
			return true
		}
	}
}

// GiveBack notes that a file is gone.
func (q *Quota) GiveBack(size int64) {
	if q != nil {
		q.used.Add(-size)
	}
}
