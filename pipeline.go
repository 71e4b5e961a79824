package reachlabel

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/storage/atomicfile"
	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/sysmem"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
	"github.com/reachlabel/reachlabel/worker"
)

// For an input of largeInput bytes or more, it is worth forcing a garbage collection to return the
// graph's memory to the system.
const largeInput = 16 << 20

// A pipeline wires a store, a queue, a coordinator and workers together for one job.
type pipeline struct {
	// load reads the input. It is a function so that no caller holds the graph
	// once its blocks are stored.
	load    func(ctx context.Context, at site) (jobs.Input, error)
	plan    func(ctx context.Context, r task.Runner, spec json.RawMessage) (coordinator.Archive, error)
	execute func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error)

	workers  int
	memory   int64
	observer coordinator.Observer
	log      *slog.Logger

	// If store is nil, blocks go in a temporary directory. If queue is nil, the pipeline starts a
	// NATS server inside this process, and makes a queue there with the given lease.
	store objstore.Store
	queue *jobs.Queue
	lease time.Duration
}

// encode writes the archive to out and its timeline beside it. A failure leaves
// both as they were.
func (p pipeline) encode(ctx context.Context, out string) (err error) {
	target, err := openTarget(ctx, out)
	if err != nil {
		return err
	}
	// The temporary directory is beside the output. Blocks can take many gigabytes, and the system's
	// temporary directory may be in memory. Being on the same disk also lets a rename publish the
	// finished archive.
	dir, err := os.MkdirTemp(target.scratch, ".reachlabel-")
	if err != nil {
		return atomicfile.Explain(out, err)
	}
	defer func() {
		if err := os.RemoveAll(dir); err != nil {
			p.observer.Note(fmt.Sprintf("could not remove the temporary directory: %v", err))
		}
	}()
	target.scratch, target.opened = dir, time.Now()
	if p.store == nil {
		private := new(privateStore)
		if private.Store, err = objstore.OpenDir(filepath.Join(dir, "store")); err != nil {
			return err
		}
		p.store = private
		defer func() { err = private.explain(err) }()
	}
	claim, err := target.claim(ctx, p.store)
	if err != nil {
		return err
	}
	claim.Held = true
	job, err := p.submit(ctx, site{p.store, target.shared(), dir}, claim)
	if err != nil {
		return err
	}
	return p.run(ctx, job, target, dir)
}

// run coordinates a job. If the pipeline has no queue, it also runs a queue and a worker, with
// their files in dir.
func (p pipeline) run(ctx context.Context, job jobs.Job, target *target, dir string) error {
	outside := p.queue != nil
	if outside {
		p.observer.Note("job " + job.ID)
	} else {
		conn, stop, err := natsconn.InProcess(filepath.Join(dir, "queue"))
		if err != nil {
			return err
		}
		defer stop()
		p.queue, err = jobs.OpenQueue(ctx, conn, p.store, jobs.QueueConfig{PlanVersion: scheme.PlanVersion, Lease: p.lease})
		if err != nil {
			return err
		}
	}
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	group, ctx := errgroup.WithContext(ctx)
	working, dismiss := context.WithCancel(ctx)
	var sole soleWorker
	if !outside || p.workers > 0 {
		config := worker.Config{
			Store: p.store, Queue: p.queue, Execute: p.execute, Log: p.log,
			Slots: p.workers, Memory: cmp.Or(p.memory, sysmem.ForHeap()), CacheDir: dir,
		}
		if !outside {
			sole.giveUp, config.Health = giveUp, sole.onHealth
		}
		group.Go(func() error { return worker.Run(working, config) })
	}
	err := target.finish(ctx, coordinator.Config{Store: p.store, Queue: p.queue, Plan: p.plan, Observer: p.observer, Log: p.log}, job)
	dismiss()
	if stopped := group.Wait(); stopped != nil || err == nil {
		return stopped
	}
	return cmp.Or(sole.cause, err)
}

// soleWorker ends a local job whose only worker keeps failing. No other worker can take over, so
// waiting would not help, and the user should see the cause.
type soleWorker struct {
	giveUp context.CancelCauseFunc
	faults int
	cause  error
}

func (w *soleWorker) onHealth(fault error) {
	const tolerated = 2
	if fault == nil || s3.MayPass(fault) {
		return
	}
	w.faults++
	if w.faults > tolerated {
		w.cause = fault
		w.giveUp(fault)
	}
}

// submit reads the input and stores the job. If the store is unavailable, it waits and tries again.
func (p pipeline) submit(ctx context.Context, at site, claim jobs.Claim) (job jobs.Job, err error) {
	ctx, release := context.WithCancel(ctx)
	defer release()
	in, err := p.load(ctx, at)
	if err != nil {
		return jobs.Job{}, err
	}
	in.Output, in.Claim = at.output, claim
	outage := retry.Policy{
		First:   250 * time.Millisecond,
		Curable: s3.MayPass,
		Waiting: func(err error) { p.observer.Note(fmt.Sprintf("%v; trying again", err)) },
	}
	err = retry.Do(ctx, func() (err error) {
		job, err = jobs.Submit(ctx, p.store, in)
		return err
	}, outage)
	if job.InputBytes >= largeInput || in.Place != nil {
		in.Blocks = nil
		debug.FreeOSMemory()
	}
	return job, err
}
