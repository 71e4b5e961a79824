// Package worker takes tasks from a queue, runs them and stores their blocks.
package worker

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"os"
	"runtime"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

const defaultCacheBytes = 16 << 30

// Config describes a worker. Store, Queue and Execute are required.
type Config struct {
	Store objstore.Store
	Queue *jobs.Queue
	// Execute runs a task of the queue's plan version.
	Execute func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error)
	// Slots is how many tasks run at once; 0 means one a processor, or fewer if Memory is too
	// small. As many again may be storing their blocks.
	Slots int
	// Memory bounds the heap of the running tasks; 0 means no limit. A task waits until the heap that
	// it needs is free. Its inputs and output go to CacheDir if they do not fit its share.
	Memory int64
	// CacheDir holds copies of a remote store's shared blocks; "" means the
	// system's temporary directory.
	CacheDir string
	// CacheBytes bounds those copies, unless running tasks need more; 0 means 16 GiB.
	CacheBytes int64
	// ScratchBytes bounds all the files in CacheDir, which are those copies and the tasks' own; 0 means
	// no limit.
	ScratchBytes int64
	// Log receives the faults that the worker rides out; nil discards them.
	Log *slog.Logger
	// Health, if set, is told what keeps the worker from taking tasks, each time that it
	// looks, and nil when that has passed. No two calls overlap.
	Health func(fault error)
}

type worker struct {
	Config
	name   string
	cache  *cache
	memory *budget
	strain strainGauge
	// lanes is how many tasks a slot may hold. With two, one stores its block while the
	// next one runs. That pays only where a store is across a network.
	lanes int
	// announced has the blocks to fetch ahead.
	announced chan jobs.Change
	// stops has one for each lane of each slot.
	stops []stopper
	// workPeriods gives a free slot the current work period, and blocks between periods.
	workPeriods chan workPeriod
	// pauses counts those taken since a task last succeeded.
	pauses atomic.Int64
}

// Run works until the context is done, and then hands back its tasks. It also hands
// back one that fails through a fault of this machine's or the store's, and takes no
// more until that has passed.
func Run(ctx context.Context, c Config) error {
	c.Slots = cmp.Or(c.Slots, slotsFor(c.Memory, runtime.GOMAXPROCS(0)))
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	if c.Health == nil {
		c.Health = func(error) {}
	}
	scratch := bulk.Scratch{Dir: c.CacheDir, Named: c.CacheDir != ""}
	if scratch.Named {
		// A task that needs it reports a failure, and the worker waits for that to be mended.
		_ = os.MkdirAll(c.CacheDir, 0o700)
		scratch.Sweep()
	}
	host, _ := os.Hostname() // The random part is enough to tell workers apart.
	lanes := 1
	if strings.Contains(c.Store.Location(), "://") {
		lanes = 2
	}
	w := &worker{
		Config: c, name: cmp.Or(host, "worker") + "-" + rand.Text()[:6],
		cache:  newCache(scratch, cmp.Or(c.CacheBytes, defaultCacheBytes), c.Log),
		memory: newBudget(c.Memory, c.Slots, lanes),
		lanes:  lanes, announced: make(chan jobs.Change, prefetchesWaiting),
		stops:       make([]stopper, c.Slots*lanes),
		workPeriods: make(chan workPeriod),
	}
	if c.ScratchBytes > 0 {
		w.cache.scratch.Quota = &bulk.Quota{Limit: c.ScratchBytes, Reclaim: w.cache.evictIdle}
	}
	defer w.cache.evictIdle()
	busySlots.Add(ctx, 0)

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return w.supervise(ctx) })
	group.Go(func() error {
		w.prefetch(ctx)
		return nil
	})
	for slot := range c.Slots {
		taken := make(chan struct{}, 1)
		for lane := range lanes {
			group.Go(func() error {
				w.serve(ctx, slot, taken, &w.stops[slot*lanes+lane])
				return nil
			})
		}
	}
	err := group.Wait()
	_ = w.Queue.Announce(ctx, jobs.Heartbeat{Worker: w.name, Leaving: true}) // If it is not heard, the worker counts as lost.
	return err
}

// heedChanges drops the running tasks of jobs that fail or are cancelled, and passes on
// the blocks to fetch ahead.
func (w *worker) heedChanges(ctx context.Context) error {
	changes, err := w.Queue.Changes(ctx)
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case change := <-changes:
			if change.Shared != "" {
				select {
				case w.announced <- change:
				default:
				}
			}
			for i := range w.stops {
				if stop := w.stops[i].Load(); stop != nil && change.Stopped {
					(*stop)(change.Job)
				}
			}
		}
	}
	return err
}
