package coordinator_test

import (
	"context"
	"encoding/json"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

// distant is a store that a worker takes to be across a network.
type distant struct {
	objstore.Store
	opening, putting func(key string)
}

func (d distant) Location() string { return "test://" + d.Store.Location() }

func (d distant) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	d.opening(key)
	body, err := d.Store.Open(ctx, key)
	return struct{ io.ReadCloser }{body}, err
}

func (d distant) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	d.putting(key)
	return d.Store.Put(ctx, key, body, size)
}

// sharing marks the outputs of the toy job's first stage as shared, and calls between
// before the second.
type sharing struct {
	task.Runner
	between func()
}

func (s sharing) Run(ctx context.Context, stage string, tasks []task.Task) error {
	for i := range tasks {
		tasks[i].Shared = stage == "repeat"
	}
	if stage == "shout" {
		s.between()
	}
	return s.Runner.Run(ctx, stage, tasks)
}

func TestIdleWorkersFetchSharedBlocksOnce(t *testing.T) {
	const workers, blocks = 2, 3
	r := newRig(t)
	var opened atomic.Int64
	r.store = distant{r.store, func(key string) {
		if strings.Contains(key, "/repeat/") {
			opened.Add(1)
		}
	}, func(string) {}}
	r.plan = func(ctx context.Context, runner task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
		return toyPlan(ctx, sharing{runner, func() {
			testbed.Await(t, "every worker to fetch every block", func() bool { return opened.Load() == workers*blocks })
		}}, spec)
	}
	// No task ends before three run, so both workers of two slots are listening by then.
	var running sync.WaitGroup
	running.Add(blocks)
	r.execute = func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		if t.Kind == "repeat" {
			running.Done()
			running.Wait()
		} else if _, err := in.Open(ctx, "repeat/"+string(t.Args)); err != nil {
			return nil, err
		}
		return toyExecute(ctx, in, t)
	}
	for range workers {
		r.work(nil)
	}
	if timeline := r.expect(""); opened.Load() != workers*blocks || len(timeline.Announced) != blocks {
		t.Errorf("%v were fetched %d times", timeline.Announced, opened.Load())
	}
}

func TestASlotRunsItsNextTaskWhileItStoresTheLast(t *testing.T) {
	r := newRig(t)
	// The worker has two slots, and no block is stored until a third task has run.
	r.store = distant{r.store, func(string) {}, func(key string) {
		if strings.Contains(key, "/repeat/") {
			testbed.Await(t, "a third task", func() bool { return r.runs.Load() >= 3 })
		}
	}}
	var computing atomic.Int64
	r.execute = func(ctx context.Context, in task.Inputs, job task.Task) ([][]byte, error) {
		defer computing.Add(-1)
		if computing.Add(1) > 2 {
			t.Error("two slots ran three tasks at once")
		}
		return toyExecute(ctx, in, job)
	}
	r.work(nil)
	r.expect("")
}
