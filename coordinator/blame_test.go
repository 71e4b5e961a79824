package coordinator_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

// unwritable fails every Put while it has an error.
type unwritable struct {
	objstore.Store
	err atomic.Pointer[error]
}

func (u *unwritable) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	if err := u.err.Load(); err != nil {
		return fmt.Errorf("%s: %w", key, *err)
	}
	return u.Store.Put(ctx, key, body, size)
}

func (r *rig) status() jobs.Status { return testbed.Must(r.job.Status(r.Context(), r.store)) }

func TestAWorkersOwnFaultCostsNothingAndPasses(t *testing.T) {
	for _, fault := range []error{fs.ErrPermission, syscall.ENOSPC, errors.New("unheard of")} {
		r := newRig(t)
		sound, its := r.store, &unwritable{Store: r.store}
		its.err.Store(&fault)
		r.store = its
		r.work(nil)
		r.store = sound
		var job sync.WaitGroup
		job.Go(func() {
			if timeline := r.expect(""); timeline.Stages[0].Retries != 0 || len(timeline.Tasks) > 6 {
				t.Errorf("%v was counted: %+v", fault, timeline.Tasks)
			}
		})
		testbed.Await(t, "word of the fault", func() bool {
			s := r.status()
			return len(s.Unready) == 1 && s.Workers == 0 && strings.Contains(s.Unready[0].Trouble, fault.Error())
		})
		if runs := r.runs.Load(); runs > 2 {
			t.Errorf("a worker of two slots went on to run %d tasks", runs)
		}
		its.err.Store(nil)
		job.Wait()
	}
}

func TestATaskFailsOnlyIfItDoesOnEachWorker(t *testing.T) {
	r := newRig(t)
	var failures atomic.Int64
	r.work(func(context.Context, task.Task) error {
		failures.Add(1)
		return errors.New("bad memory")
	})
	// The sound worker's slots are held until the other has failed the third task often.
	r.work(func(context.Context, task.Task) error {
		testbed.Await(t, "many failures", func() bool { return failures.Load() > 6 })
		return nil
	})
	r.expect("")

	r = newRig(t)
	var tried [2]atomic.Bool
	for i := range tried {
		r.work(func(_ context.Context, t task.Task) error {
			if t.Output != "shout/1" {
				return nil
			}
			tried[i].Store(true)
			return errors.New("a bug")
		})
	}
	if r.expect("a bug"); !tried[0].Load() || !tried[1].Load() {
		t.Error("a worker never tried the task")
	}
}

func TestManyGracefulStopsCostNoAttempt(t *testing.T) {
	r := newRig(t)
	var job sync.WaitGroup
	job.Go(func() {
		if timeline := r.expect(""); timeline.Stages[0].Retries != 0 {
			t.Errorf("stopping counted as a failure: %v", timeline.Tasks)
		}
	})
	for range 20 {
		started := make(chan struct{}, 6)
		stop := r.work(func(ctx context.Context, _ task.Task) error {
			started <- struct{}{}
			<-ctx.Done()
			return ctx.Err()
		})
		<-started
		stop()
	}
	r.work(nil)
	job.Wait()
}

// denied can write a job's records, but not read its blocks.
type denied struct{ objstore.Store }

func (denied) List(context.Context, string) ([]string, error) { return nil, fs.ErrPermission }

func TestACoordinatorsOwnFaultLeavesTheJobOpen(t *testing.T) {
	r := newRig(t)
	r.work(nil)
	sound := r.store
	r.store = denied{sound}
	r.expect("permission denied")
	r.store = sound
	if end := testbed.Must(r.job.End(t.Context(), sound)); end.State != "" || r.status().Trouble == "" {
		t.Errorf("the end is %+v, and the status %+v", end, r.status())
	}
	r.expect("")
}

func TestCostOutlivesItsCoordinator(t *testing.T) {
	r := newRig(t)
	r.work(nil)
	written := func(stages []jobs.Stage) int64 { return stages[0].Cost.BytesWritten + stages[1].Cost.BytesWritten }
	r.leave()
	first := written(r.status().Stages)
	if again := written(r.expect("").Stages); first < 6 || again < first || r.runs.Load() != 6 {
		t.Errorf("%d bytes were written, and its successor knows of %d", first, again)
	}
}

func TestATaskThatPassesTheScratchLimitAloneEndsItsJob(t *testing.T) {
	r := newRig(t)
	r.memory, r.scratch = 4<<20, 1<<20
	r.execute = func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		if t.Output == "shout/1" {
			bulk.InputsOf(in).Allocate(8 << 20)
		}
		return toyExecute(ctx, in, t)
	}
	r.work(nil)
	r.expect("more scratch files than the worker's limit (--scratch-size) of 1.0 MiB")
}

func TestStatusShowsAWorkerThatIsShortOfMemory(t *testing.T) {
	testbed.Long(t)
	r := newRig(t)
	r.memory = 100 << 20
	r.plan = func(ctx context.Context, runner task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
		large := func(i int) task.Task {
			return task.Task{Kind: "repeat", Output: fmt.Sprint("large/", i), Args: []byte("0"), Memory: 90 << 20}
		}
		if err := runner.Run(ctx, "large", []task.Task{large(0), large(1)}); err != nil {
			return coordinator.Archive{}, err
		}
		return toyPlan(ctx, runner, spec)
	}
	seen := make(chan struct{})
	r.work(func(context.Context, task.Task) error {
		<-seen
		return nil
	})
	var job sync.WaitGroup
	job.Go(func() {
		if notes := strings.Join(r.expect("").Notes, "\n"); !strings.Contains(notes, "a worker is slow, because it is short of memory") {
			t.Errorf("the notes are %q", notes)
		}
	})
	testbed.Await(t, "word of the shortage", func() bool {
		s := r.status()
		return s.Workers == 1 && len(s.Strained) == 1 && strings.Contains(s.Strained[0].Strain, "short of memory")
	})
	close(seen)
	job.Wait()
}
