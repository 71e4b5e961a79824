// Package reachlabel wires the queue, the store, the coordinator and workers into
// the processes that the commands run.
package reachlabel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/storage/atomicfile"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
	"github.com/reachlabel/reachlabel/worker"
)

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
	// Workers is how many tasks this process runs at once. 0 means one a processor
	// or, with an outside queue, none.
	Workers  int
	Memory   int64
	Observer coordinator.Observer
	Log      *slog.Logger

	// Without a Store, blocks go in a temporary directory. Without a Conn, the
	// queue is on a server inside this process.
	Store objstore.Store
	Conn  *nats.Conn
	Queue jobs.QueueConfig
}

// Encode writes the archive to out and its timeline beside it. A failure leaves
// both as they were.
func (p Pipeline) Encode(ctx context.Context, out string) error {
	target, err := OpenTarget(ctx, out)
	if err != nil {
		return err
	}
	// Blocks can take many gigabytes, and the system's temporary directory may
	// be memory. Being on the output's disk also lets a rename publish it.
	dir, err := os.MkdirTemp(target.scratch, ".reachlabel-")
	if err != nil {
		return atomicfile.Explain(out, err)
	}
	defer func() {
		if err := os.RemoveAll(dir); err != nil {
			p.Observer.Note(fmt.Sprintf("could not remove the temporary directory: %v", err))
		}
	}()
	target.scratch, target.opened = dir, time.Now()
	if p.Store == nil {
		if p.Store, err = objstore.OpenDir(filepath.Join(dir, "store")); err != nil {
			return err
		}
	}
	job, err := p.Submit(ctx, target, true)
	if err != nil {
		return err
	}

	outside := p.Conn != nil
	if outside {
		p.Observer.Note("job " + job.ID)
	} else {
		var stop func()
		if p.Conn, stop, err = natsconn.InProcess(filepath.Join(dir, "queue")); err != nil {
			return err
		}
		defer stop()
	}
	queue, err := OpenQueue(ctx, p.Conn, p.Store, p.Queue)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	working, dismiss := context.WithCancel(ctx)
	if !outside || p.Workers > 0 {
		group.Go(func() error {
			return worker.Run(working, worker.Config{Store: p.Store, Queue: queue, Execute: p.Execute, Slots: p.Workers, Memory: p.Memory, CacheDir: dir, Log: p.Log})
		})
	}
	err = target.finish(ctx, coordinator.Config{Store: p.Store, Queue: queue, Plan: p.Plan, Observer: p.Observer, Log: p.Log}, job)
	dismiss()
	return errors.Join(err, group.Wait())
}

// Submit reads the input and stores the job, waiting out the store if need be.
// Without a target, the archive is to go in the store.
func (p Pipeline) Submit(ctx context.Context, target *Target, held bool) (job jobs.Job, err error) {
	output, claim := jobs.InStore, jobs.Claim{}
	if target != nil {
		output = target.Shared()
		if claim, err = target.claim(ctx, p.Store); err != nil {
			return jobs.Job{}, err
		}
	}
	claim.Held = held
	in, err := p.Load(ctx)
	if err != nil {
		return jobs.Job{}, err
	}
	in.Output, in.Claim = output, claim
	size := 0
	for _, sections := range in.Blocks {
		for _, section := range sections {
			size += len(section)
		}
	}
	job, err = jobs.Submit(ctx, p.Store, in)
	for errors.Is(err, objstore.ErrUnavailable) {
		p.Observer.Note(fmt.Sprintf("%v; trying again", err))
		job, err = jobs.Submit(ctx, p.Store, in)
	}
	if size >= largeInput {
		debug.FreeOSMemory()
	}
	return job, err
}

// OpenQueue gives a NATS cluster half a minute to elect its leaders.
func OpenQueue(ctx context.Context, conn *nats.Conn, store objstore.Store, config jobs.QueueConfig) (*jobs.Queue, error) {
	for deadline := time.Now().Add(30 * time.Second); ; {
		queue, err := jobs.OpenQueue(ctx, conn, store, config)
		if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
			if conn.ConnectedClusterName() == "" && conn.IsConnected() {
				return nil, fmt.Errorf("%w: start nats-server with --jetstream", err)
			}
		}
		if err == nil || time.Now().After(deadline) || !Pause(ctx, 250*time.Millisecond) {
			return queue, err
		}
	}
}

// Pause waits, and reports whether the context is still live.
func Pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
