package worker

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/natsconn/permit"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// A workPeriod is a stretch of time in which the worker takes tasks. Its context's cause says why
// it ended. The tasks that were taken during it keep running.
type workPeriod struct {
	context.Context
	end context.CancelCauseFunc
}

// A fault is a failure of the worker or the store, and not of a task.
type fault struct {
	error
	// check tries again what failed, without a task.
	check func(context.Context) error
}

// errResting ends a work period after a task has failed, so that another worker gets to try it.
var errResting = errors.New("resting")

// pause comes between work periods, and between the checks of a fault.
var pause = retry.Policy{First: 100 * time.Millisecond, Growth: 2, Longest: 4 * time.Second}

// machineErrors are caused by the store, a disk or a process's limits, and never by a task.
var machineErrors = []error{
	objstore.ErrUnavailable, fs.ErrPermission,
	syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG, syscall.EROFS, syscall.EIO, syscall.ESTALE, syscall.EMFILE, syscall.ENFILE,
}

// diagnose returns nil if an error may be the task's own.
func (w *worker) diagnose(ctx context.Context, job string, err error) *fault {
	if ctx.Err() != nil {
		return nil
	}
	if disk, ok := errors.AsType[*diskError](err); ok {
		w.cache.evictIdle()
		return &fault{disk, disk.check}
	}
	probe := block.In(w.Store, job, block.Lineage{}).Probe
	known := slices.ContainsFunc(machineErrors, func(kind error) bool { return errors.Is(err, kind) })
	if known || probe(ctx) != nil && ctx.Err() == nil {
		return &fault{err, probe}
	}
	return nil
}

// react comes before a task is settled, so that our own idle slots do not take it again.
func (w *worker) react(s workPeriod, outcome jobs.Outcome, unfit *fault) {
	switch {
	case unfit != nil:
		s.end(unfit)
	case outcome == jobs.TaskFailed:
		s.end(errResting)
	case outcome == jobs.TaskDone:
		w.pauses.Store(0)
	}
}

// supervise starts a new work period once whatever ended the last one has passed.
func (w *worker) supervise(ctx context.Context) (err error) {
	for ctx.Err() == nil && err == nil {
		var s workPeriod
		s.Context, s.end = w.Queue.Guard(ctx)
		err = w.attending(ctx, "", func(ctx context.Context) { w.offer(ctx, s) })
		s.end(nil)
		if t := faultOf(context.Cause(s)); t != nil && err == nil {
			err = w.attending(ctx, shorten(t.Error(), maxFaultText), func(ctx context.Context) { w.sitOut(ctx, t) })
		}
	}
	return err
}

// maxFaultText bounds a heartbeat.
const maxFaultText = 1 << 10

func faultOf(cause error) *fault {
	if denied, ok := errors.AsType[*permit.DeniedError](cause); ok {
		return &fault{denied, func(context.Context) error { return denied.Retry() }}
	}
	t, _ := errors.AsType[*fault](cause)
	return t
}

// attending sends heartbeats and heeds changes while it does something. It subscribes
// anew each time, since a subscription that was once denied stays dead.
func (w *worker) attending(ctx context.Context, fault string, do func(context.Context)) error {
	ctx, leave := context.WithCancel(ctx)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		return w.Queue.AnnounceFunc(ctx, func() jobs.Heartbeat {
			return jobs.Heartbeat{Worker: w.name, Slots: w.Slots, Memory: w.Memory, Trouble: fault, Strain: w.strain.judge(w.takeReading())}
		})
	})
	group.Go(func() error { return w.heedChanges(ctx) })
	do(ctx)
	leave()
	return group.Wait()
}

// offer gives a work period to each free slot, until the period ends.
func (w *worker) offer(ctx context.Context, s workPeriod) {
	for s.Err() == nil && ctx.Err() == nil {
		select {
		case w.workPeriods <- s:
		case <-s.Done():
		case <-ctx.Done():
		}
	}
	if errors.Is(context.Cause(s), errResting) {
		w.rest(ctx)
	}
}

func (w *worker) rest(ctx context.Context) { retry.Sleep(ctx, pause.Pause(int(w.pauses.Add(1)-1))) }

// sitOut returns when a fault has passed.
func (w *worker) sitOut(ctx context.Context, t *fault) {
	w.Log.Warn("taking no tasks", "cause", t.error)
	for ctx.Err() == nil {
		w.Health(t.error)
		w.rest(ctx)
		if t.check(ctx) == nil {
			w.Log.Info("taking tasks again")
			w.Health(nil)
			return
		}
	}
}
