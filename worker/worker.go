// Package worker takes tasks from a queue, runs them and stores their blocks.
package worker

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/block"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

const (
	renewEvery        = 3 * time.Second
	queueRetry        = 500 * time.Millisecond
	defaultCacheBytes = 16 << 30
	// maxAbandoned stops a task that kills its workers from doing so for ever.
	maxAbandoned = 5
)

// Config describes a worker. Store, Queue and Execute are required.
type Config struct {
	Store objstore.Store
	Queue *jobs.Queue
	// Execute runs a task of the queue's plan version.
	Execute func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error)
	// Slots is how many tasks run at once; 0 means one a processor.
	Slots int
	// CacheDir holds copies of a remote store's shared blocks; "" means the
	// system's temporary directory.
	CacheDir string
	// CacheBytes bounds those copies, unless running tasks need more; 0 means 16 GiB.
	CacheBytes int64
	// Log receives the troubles that the worker rides out; nil discards them.
	Log *slog.Logger
}

type worker struct {
	Config
	name  string
	cache *cache
}

// Run works until the context is done, and then hands back its tasks.
func Run(ctx context.Context, c Config) error {
	c.Slots = cmp.Or(c.Slots, runtime.GOMAXPROCS(0))
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	host, _ := os.Hostname() // The random part is enough to tell workers apart.
	w := &worker{c, cmp.Or(host, "worker") + "-" + rand.Text()[:6], newCache(c.CacheDir, cmp.Or(c.CacheBytes, defaultCacheBytes), c.Log)}
	defer w.cache.close()

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return c.Queue.Announce(ctx, jobs.Heartbeat{Worker: w.name, Slots: c.Slots}) })
	for slot := range c.Slots {
		group.Go(func() error {
			w.serve(ctx, slot)
			return nil
		})
	}
	return group.Wait()
}

func (w *worker) serve(ctx context.Context, slot int) {
	for ctx.Err() == nil {
		lease, err := w.Queue.Take(ctx)
		if err == nil {
			err = w.handle(ctx, slot, lease)
		}
		if err == nil || ctx.Err() != nil {
			continue
		}
		w.Log.Warn("the queue failed", "error", errors.Join(err, w.Queue.Ensure(ctx)))
		select {
		case <-ctx.Done():
		case <-time.After(queueRetry):
		}
	}
}

func (w *worker) handle(ctx context.Context, slot int, lease *jobs.Lease) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	go w.renew(running, lease)

	r := jobs.Report{Output: lease.Task.Output, Kind: lease.Task.Kind, Worker: w.name, Slot: slot, Start: time.Now()}
	store := &meter{Store: w.Store}
	skipped, err := w.run(running, store, lease)
	if ctx.Err() != nil {
		return lease.Return()
	}
	r.End = time.Now()
	r.BytesRead, r.BytesWritten, r.Requests = store.read.Load(), store.written.Load(), store.requests.Load()
	judge(&r, skipped, err)
	return lease.Settle(ctx, r)
}

func (w *worker) renew(ctx context.Context, lease *jobs.Lease) {
	tick := time.NewTicker(renewEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			if err := lease.Renew(); err != nil {
				w.Log.Warn("could not renew a task", "task", lease.Task.Output, "error", err)
			}
		}
	}
}

func (w *worker) run(ctx context.Context, store *meter, lease *jobs.Lease) (skipped bool, err error) {
	in := &inputs{Folder: block.In(store, lease.Job), cache: w.cache, meter: store}
	// The output may alias mapped inputs, so they are held until it is stored.
	defer in.release()
	// A disk error under a mapping should fail the task and spare the process.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()

	if exists, err := in.Exists(ctx, lease.Task.Output); exists || err != nil {
		return exists, err
	}
	if lease.Abandoned >= maxAbandoned {
		return false, fmt.Errorf("%d workers stopped while running it, perhaps for want of memory", lease.Abandoned)
	}
	sections, err := w.Execute(ctx, in, lease.Task)
	if err != nil {
		return false, err
	}
	return false, in.Put(ctx, lease.Task.Output, sections)
}

func judge(r *jobs.Report, skipped bool, err error) {
	var damaged *task.DamagedError
	var refused *task.RefusedError
	switch {
	case skipped:
		r.Outcome = jobs.TaskSkipped
	case err == nil:
		r.Outcome = jobs.TaskDone
	case errors.As(err, &damaged):
		r.Outcome, r.Cause, r.Damaged = jobs.TaskDamaged, damaged.Cause, damaged.Block
	case errors.As(err, &refused):
		r.Outcome, r.Cause = jobs.TaskRefused, refused.Cause
	case errors.Is(err, objstore.ErrUnavailable):
		r.Outcome, r.Cause = jobs.TaskDelayed, err.Error()
	default:
		r.Outcome, r.Cause = jobs.TaskFailed, err.Error()
	}
	// A report too large to send would leave the job repeating the task for ever.
	const maxCause = 64 << 10
	if len(r.Cause) > maxCause {
		r.Cause = r.Cause[:maxCause] + "..."
	}
}
