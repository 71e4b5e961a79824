package worker

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/jobs"
)

// grace is how long a stopping worker waits for tasks that it has handed back.
const grace = 2 * time.Second

// queueRetry is the pause after the queue has failed.
var queueRetry = retry.Policy{First: 500 * time.Millisecond}

// A stopper holds a way to stop a lane's task, if that is of a given job.
type stopper = atomic.Pointer[func(job string)]

// A turn is one task's use of a slot.
type turn struct {
	number int
	// pass lets the slot take another task. It may be called again.
	pass func()
}

// serve is one lane of a slot. It takes a task only when the slot is free to run it.
// The lanes share taken, which is full while one of them has the slot.
func (w *worker) serve(ctx context.Context, slot int, taken chan struct{}, stopper *stopper) {
	for {
		var s workPeriod
		select {
		case taken <- struct{}{}:
		case <-ctx.Done():
			return
		}
		select {
		case s = <-w.workPeriods:
		case <-ctx.Done():
			return
		}
		lease, err := w.Queue.Take(s)
		if err == nil {
			busySlots.Add(ctx, 1)
			t := &turn{slot, sync.OnceFunc(func() {
				busySlots.Add(ctx, -1)
				<-taken
			})}
			err = w.handle(ctx, s, t, stopper, lease)
			t.pass()
		} else {
			<-taken
		}
		if err != nil && s.Err() == nil {
			w.Log.Warn("the queue failed", "error", errors.Join(err, w.Queue.Ensure(s)))
			retry.Sleep(s, queueRetry.Pause(0))
		}
	}
}

func (w *worker) handle(ctx context.Context, s workPeriod, slot *turn, stopper *stopper, lease *jobs.Lease) error {
	running, stop := context.WithCancel(lease.Trace(ctx))
	defer stop()
	stopper.Store(new(func(job string) {
		if job == lease.Job {
			stop()
		}
	}))
	go w.renew(running, lease)

	start, reports := time.Now(), make(chan jobs.Report, 1)
	go func() {
		r, unfit := w.attempt(running, slot, lease)
		w.react(s, r.Outcome, unfit)
		reports <- r
	}()
	select {
	case r := <-reports:
		if ctx.Err() == nil {
			return lease.Settle(ctx, r)
		}
		reports <- r
	case <-ctx.Done():
	}
	// The task goes back at once, even if it is slow to notice.
	err := lease.Settle(ctx, jobs.Report{Output: lease.Task.Output, Outcome: jobs.TaskReturned, Start: start, End: time.Now()})
	w.Log.Info("returned a task to the queue", "job", lease.Job, "task", lease.Task.Output)
	select {
	case <-reports:
	case <-time.After(grace):
	}
	return err
}

func (w *worker) renew(ctx context.Context, lease *jobs.Lease) {
	tick := time.NewTicker(w.Queue.Pulse())
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			if err := lease.Renew(); err != nil {
				w.Log.Warn("could not renew a task's lease", "task", lease.Task.Output, "error", err)
			}
		}
	}
}
