// Package local runs the whole pipeline in one process: an in-process NATS
// server, a directory store, a coordinator and a worker.
package local

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/atomicfile"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/worker"
)

// TimelineSuffix names the record of a job, beside its archive.
const TimelineSuffix = ".job.json"

// largeInput is the size from which returning the graph's memory to the system
// is worth a forced collection.
const largeInput = 16 << 20

// A Pipeline encodes one graph.
type Pipeline struct {
	// Load reads the input. It is a function so that no caller holds the graph
	// once its blocks are stored.
	Load    func(ctx context.Context) (jobs.Input, error)
	Plan    func(ctx context.Context, r task.Runner, spec json.RawMessage) (coordinator.Archive, error)
	Execute func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error)
	// Workers is how many tasks run at once; 0 means one a processor.
	Workers  int
	Observer coordinator.Observer
}

// Encode writes the archive to out and its timeline beside it. A failure leaves
// both as they were.
func (p Pipeline) Encode(ctx context.Context, out string) error {
	target, err := atomicfile.Resolve(out)
	if err != nil {
		return err
	}
	// Blocks can take many gigabytes, and the system's temporary directory may
	// be memory. Being on the output's disk also lets a rename publish it.
	dir, err := os.MkdirTemp(filepath.Dir(target), ".reachlabel-")
	if err != nil {
		return atomicfile.Explain(out, err)
	}
	defer func() {
		if err := os.RemoveAll(dir); err != nil {
			p.Observer.Note(fmt.Sprintf("could not remove the temporary directory: %v", err))
		}
	}()

	timeline, err := p.run(ctx, dir, func(ctx context.Context, _ int64, write func(io.Writer) error) error {
		return atomicfile.WriteVia(ctx, target, dir, write)
	})
	if err != nil {
		return err
	}
	// The archive is in place, so nothing from here on is a failure of the job.
	err = atomicfile.Write(context.WithoutCancel(ctx), out+TimelineSuffix, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(timeline)
	})
	if err != nil {
		p.Observer.Note(fmt.Sprintf("the archive is whole, but its timeline is not written: %v", err))
	}
	return nil
}

func (p Pipeline) run(ctx context.Context, dir string, out coordinator.Output) (timeline coordinator.Timeline, err error) {
	store, err := objstore.OpenDir(filepath.Join(dir, "store"))
	if err != nil {
		return timeline, err
	}
	job, size, err := p.submit(ctx, store)
	if err != nil {
		return timeline, err
	}
	if size >= largeInput {
		debug.FreeOSMemory()
	}
	conn, stop, err := Connect(filepath.Join(dir, "queue"))
	if err != nil {
		return timeline, err
	}
	defer stop()
	queue, err := jobs.OpenQueue(ctx, conn, store, job.PlanVersion)
	if err != nil {
		return timeline, err
	}

	group, ctx := errgroup.WithContext(ctx)
	working, dismiss := context.WithCancel(ctx)
	group.Go(func() error {
		return worker.Run(working, worker.Config{Store: store, Queue: queue, Execute: p.Execute, Slots: p.Workers, CacheDir: dir})
	})
	timeline, err = coordinator.Run(ctx, coordinator.Config{Store: store, Queue: queue, Plan: p.Plan, Observer: p.Observer}, job, out)
	dismiss()
	return timeline, errors.Join(err, group.Wait())
}

func (p Pipeline) submit(ctx context.Context, store objstore.Store) (job jobs.Job, size int64, err error) {
	in, err := p.Load(ctx)
	if err != nil {
		return job, 0, err
	}
	for _, sections := range in.Blocks {
		for _, section := range sections {
			size += int64(len(section))
		}
	}
	job, err = jobs.Submit(ctx, store, in)
	return job, size, err
}
