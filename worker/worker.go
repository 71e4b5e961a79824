// Package worker takes tasks from a queue, runs them and stores their blocks.
package worker

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/metric"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

const (
	// grace is how long a stopping worker waits for tasks that it has handed back.
	grace             = 2 * time.Second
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
	// Memory bounds the heap of the running tasks; 0 means no limit. Most keep
	// their share of it in memory, and the rest of their data in CacheDir.
	Memory int64
	// CacheDir holds copies of a remote store's shared blocks; "" means the
	// system's temporary directory.
	CacheDir string
	// CacheBytes bounds those copies, unless running tasks need more; 0 means 16 GiB.
	CacheBytes int64
	// Log receives the troubles that the worker rides out; nil discards them.
	Log *slog.Logger
}

var (
	taskCount   = observe.Must(observe.Meter.Int64Counter("reachlabel.tasks", metric.WithDescription("Attempts at tasks, by kind and outcome.")))
	taskSeconds = observe.Must(observe.Meter.Float64Counter("reachlabel.task.time", metric.WithUnit("s"), metric.WithDescription("Time spent on tasks.")))
	storeBytes  = observe.Must(observe.Meter.Int64Counter("reachlabel.store.traffic", metric.WithUnit("By"), metric.WithDescription("Bytes that tasks read and wrote.")))
	busySlots   = observe.Must(observe.Meter.Int64UpDownCounter("reachlabel.slots.busy", metric.WithDescription("Slots that hold a task.")))
)

type worker struct {
	Config
	name   string
	cache  *cache
	memory budget
	// stops has, for each slot, a way to stop its task if that is of a given job.
	stops []atomic.Pointer[func(job string)]
}

// Run works until the context is done, and then hands back its tasks.
func Run(ctx context.Context, c Config) error {
	c.Slots = cmp.Or(c.Slots, runtime.GOMAXPROCS(0))
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	host, _ := os.Hostname() // The random part is enough to tell workers apart.
	w := &worker{
		Config: c, name: cmp.Or(host, "worker") + "-" + rand.Text()[:6],
		cache:  newCache(c.CacheDir, cmp.Or(c.CacheBytes, defaultCacheBytes), c.Log),
		memory: newBudget(c.Memory, c.Slots),
		stops:  make([]atomic.Pointer[func(string)], c.Slots),
	}
	defer w.cache.close()
	busySlots.Add(ctx, 0)

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		return c.Queue.Announce(ctx, jobs.Heartbeat{Worker: w.name, Slots: c.Slots, Memory: c.Memory})
	})
	group.Go(func() error { return w.heedStops(ctx) })
	for slot := range c.Slots {
		group.Go(func() error {
			w.serve(ctx, slot)
			return nil
		})
	}
	return group.Wait()
}

// heedStops drops the running tasks of jobs that fail or are cancelled.
func (w *worker) heedStops(ctx context.Context) error {
	changes, err := w.Queue.Changes(ctx)
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case change := <-changes:
			for i := range w.stops {
				if stop := w.stops[i].Load(); stop != nil && change.Stopped {
					(*stop)(change.Job)
				}
			}
		}
	}
	return err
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
	running, stop := context.WithCancel(lease.Trace(ctx))
	defer stop()
	w.stops[slot].Store(new(func(job string) {
		if job == lease.Job {
			stop()
		}
	}))
	go w.renew(running, lease)

	reports := make(chan jobs.Report, 1)
	go func() { reports <- w.attempt(running, slot, lease) }()
	select {
	case r := <-reports:
		if ctx.Err() == nil {
			return lease.Settle(ctx, r)
		}
		reports <- r
	case <-ctx.Done():
	}
	// The task goes back at once, even if it is slow to notice.
	err := lease.Return()
	w.Log.Info("handed back a task", "job", lease.Job, "task", lease.Task.Output)
	select {
	case <-reports:
	case <-time.After(grace):
	}
	return err
}

func (w *worker) attempt(ctx context.Context, slot int, lease *jobs.Lease) jobs.Report {
	t := lease.Task
	ctx, end := observe.Span(ctx, lease.Job, t.Kind, "reachlabel.task", t.Output, "reachlabel.worker", w.name)
	busySlots.Add(ctx, 1)
	r := jobs.Report{Output: t.Output, Kind: t.Kind, Worker: w.name, Slot: slot, Start: time.Now()}
	store := &meter{Store: w.Store}
	skipped, err := w.run(ctx, store, lease, &r)
	r.End = time.Now()
	store.fill(&r)
	judge(&r, skipped, err)

	end(err)
	busySlots.Add(ctx, -1)
	taskCount.Add(ctx, 1, observe.With("kind", t.Kind, "outcome", string(r.Outcome)))
	taskSeconds.Add(ctx, r.End.Sub(r.Start).Seconds(), observe.With("kind", t.Kind))
	storeBytes.Add(ctx, r.BytesRead, observe.With("direction", "read"))
	storeBytes.Add(ctx, r.BytesWritten, observe.With("direction", "written"))
	if log := w.Log.With("job", lease.Job, "task", t.Output, "outcome", r.Outcome); err == nil {
		log.Info("ran a task", "took", r.End.Sub(r.Start).Round(time.Millisecond))
	} else if ctx.Err() == nil {
		log.Warn("a task did not finish", "cause", r.Cause)
	}
	return r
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
				w.Log.Warn("could not renew a task", "task", lease.Task.Output, "error", err)
			}
		}
	}
}

// run makes a task's block unless it is there, and names it in the report.
func (w *worker) run(ctx context.Context, store *meter, lease *jobs.Lease, r *jobs.Report) (skipped bool, err error) {
	var lineage block.Lineage
	if len(lease.Task.Lineage) > 0 {
		if err := json.Unmarshal(lease.Task.Lineage, &lineage); err != nil {
			return false, fmt.Errorf("the task's lineage: %w", err)
		}
	}
	r.Seal = lineage.Seal(lease.Task.Output)
	in := &inputs{Folder: block.In(store, lease.Job, lineage), cache: w.cache, meter: store}
	// The output may alias mapped inputs, so they are held until it is stored.
	defer in.release()
	// A disk error under a mapping should fail the task and spare the process.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		p := recover()
		if failure, ok := p.(bulk.Failure); ok {
			err = failure.Err
		} else if p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()

	if made, found, err := in.Find(ctx, lease.Task.Output); found || err != nil {
		r.Digest, r.Size = uint64(made.Digest), made.Size
		return found, err
	}
	if lease.Abandoned >= maxAbandoned {
		return false, fmt.Errorf("%d workers stopped while running it, perhaps for want of memory", lease.Abandoned)
	}
	allowance, release, err := w.memory.acquire(ctx, lease.Task.Memory)
	if err != nil {
		return false, err
	}
	defer release()
	in.dir, in.allowance = w.CacheDir, allowance
	sections, err := w.Execute(ctx, in, lease.Task)
	if err != nil {
		return false, err
	}
	made, err := in.Put(ctx, lease.Task.Output, sections)
	r.Digest, r.Size = uint64(made.Digest), made.Size
	return false, err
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
	case errors.As(err, new(tooLargeError)):
		r.Outcome, r.Cause = jobs.TaskTooLarge, err.Error()
	case errors.Is(err, objstore.ErrUnavailable) || errors.Is(err, context.Canceled):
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
