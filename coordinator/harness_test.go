package coordinator_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
	"github.com/reachlabel/reachlabel/worker"
)

// The toy job repeats each word of its input, and then shouts the result.
const toyArchive = "head:AABBCC"

var toyInput = jobs.Input{PlanVersion: 1, Spec: []byte("3"), Blocks: map[string][][]byte{"input/words": {{'a'}, {'b'}, {'c'}}}}

func toyPlan(ctx context.Context, r task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
	count := int(spec[0] - '0')
	a := coordinator.Archive{Head: []byte("head:"), Size: int64(5 + 2*count)}
	for _, stage := range []string{"repeat", "shout"} {
		var tasks []task.Task
		a.Segments = nil
		for i := range count {
			tasks = append(tasks, task.Task{Kind: stage, Output: fmt.Sprintf("%s/%d", stage, i), Args: fmt.Append(nil, i)})
			a.Segments = append(a.Segments, tasks[i].Output)
		}
		if err := r.Run(ctx, stage, tasks); err != nil {
			return a, err
		}
	}
	return a, nil
}

func toyExecute(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
	if t.Kind == "shout" {
		word, err := in.Section(ctx, "repeat/"+string(t.Args), 0)
		return [][]byte{bytes.ToUpper(word)}, err
	}
	words, err := in.Open(ctx, "input/words")
	if err != nil {
		return nil, err
	}
	return [][]byte{bytes.Repeat(words[t.Args[0]-'0'], 2)}, nil
}

// A rig is a real queue and store, with the toy job submitted.
type rig struct {
	*testing.T
	conn    *nats.Conn
	store   objstore.Store
	queue   *jobs.Queue
	job     jobs.Job
	runs    atomic.Int64
	plan    func(context.Context, task.Runner, json.RawMessage) (coordinator.Archive, error)
	execute func(context.Context, task.Inputs, task.Task) ([][]byte, error)
	// These are the limits of the workers that start from now on.
	memory, scratch int64
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, plan: toyPlan, execute: toyExecute}
	conn, stop, err := natsconn.InProcess(t.TempDir())
	r.must(err)
	t.Cleanup(stop)
	r.conn = conn
	r.store, err = objstore.OpenDir(t.TempDir())
	r.must(err)
	r.queue, err = jobs.OpenQueue(t.Context(), conn, r.store, jobs.QueueConfig{PlanVersion: 1, Lease: 2 * time.Second})
	r.must(err)
	r.submit()
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) submit() {
	var err error
	r.job, err = jobs.Submit(r.Context(), r.store, toyInput)
	r.must(err)
}

// work starts a worker, which calls before ahead of each task.
func (r *rig) work(before func(context.Context, task.Task) error) (stop func()) {
	ctx, cancel := context.WithCancel(r.Context())
	config := worker.Config{Store: r.store, Queue: r.queue, Slots: 2, Memory: r.memory, ScratchBytes: r.scratch}
	config.Execute = func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		r.runs.Add(1)
		if before != nil {
			if err := before(ctx, t); err != nil {
				return nil, err
			}
		}
		return r.execute(ctx, in, t)
	}
	var running sync.WaitGroup
	running.Go(func() {
		if err := worker.Run(ctx, config); err != nil {
			r.Error(err)
		}
	})
	stop = func() {
		cancel()
		running.Wait()
	}
	r.Cleanup(stop)
	return stop
}

// expect coordinates the job, which must give the toy archive or, if cause is
// not empty, fail with it.
func (r *rig) expect(cause string) coordinator.Timeline {
	r.Helper()
	var out bytes.Buffer
	config := coordinator.Config{Store: r.store, Queue: r.queue, Plan: r.plan, Interval: 10 * time.Millisecond}
	timeline, err := coordinator.Run(r.Context(), config, r.job, func(_ context.Context, _ int64, write func(io.Writer) error) error {
		out.Reset()
		return write(&out)
	})
	if cause == "" && (err != nil || out.String() != toyArchive) {
		r.Errorf("got %q, %v", &out, err)
	} else if cause != "" && !strings.Contains(fmt.Sprint(err), cause) {
		r.Errorf("got the error %v, want %q", err, cause)
	}
	return timeline
}

func (r *rig) path(name string) string {
	return filepath.Join(r.store.Location(), "blocks", r.job.ID, name)
}

func (r *rig) spoil(name string) error {
	return r.store.Put(r.Context(), "blocks/"+r.job.ID+"/"+name, strings.NewReader("junk"), 4)
}

// flaky is unavailable for one operation.
type flaky struct {
	objstore.Store
	countdown atomic.Int64
}

func orFail[T any](f *flaky, op func() (T, error)) (zero T, err error) {
	if f.countdown.Add(-1) == 0 {
		return zero, objstore.ErrUnavailable
	}
	return op()
}

func (f *flaky) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	_, err := orFail(f, func() (bool, error) { return true, f.Store.Put(ctx, key, body, size) })
	return err
}

func (f *flaky) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	return orFail(f, func() (io.ReadCloser, error) { return f.Store.Open(ctx, key) })
}

func (f *flaky) ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error) {
	return orFail(f, func() (int, error) { return f.Store.ReadAt(ctx, key, p, offset) })
}

func (f *flaky) Exists(ctx context.Context, key string) (bool, error) {
	return orFail(f, func() (bool, error) { return f.Store.Exists(ctx, key) })
}

func (f *flaky) List(ctx context.Context, folder string) ([]string, error) {
	return orFail(f, func() ([]string, error) { return f.Store.List(ctx, folder) })
}
