package coordinator_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

func TestTwinsAndReplaysRunEachTaskOnce(t *testing.T) {
	r := newRig(t)
	r.work(func(context.Context, task.Task) error {
		time.Sleep(25 * time.Millisecond) // Both publish it again meanwhile.
		return nil
	})
	var twin sync.WaitGroup
	twin.Go(func() { r.expect("") })
	r.expect("")
	twin.Wait()
	r.submit()
	r.expect("")
	if end, err := r.job.End(t.Context(), r.store); r.runs.Load() != 6 || end.State != jobs.Done {
		t.Errorf("%d runs; end %v, %v", r.runs.Load(), end, err)
	}
}

func TestFailuresEndTheJobWithTheirCause(t *testing.T) {
	for cause, fault := range map[string]func() error{
		"task shout/1 failed 3 times: no luck": func() error { return errors.New("no luck") },
		"failed 3 times: panic: a bug":         func() error { panic("a bug") },
		"a cycle":                              func() error { return fmt.Errorf("wrapped: %w", &task.RefusedError{Cause: "a cycle"}) },
		"in the store is intact":               func() error { return &task.DamagedError{Block: "repeat/1", Cause: "always"} },
	} {
		t.Run(cause, func(t *testing.T) {
			r := newRig(t)
			r.work(func(_ context.Context, t task.Task) error {
				if t.Output == "shout/1" {
					return fault()
				}
				return nil
			})
			r.expect(cause)
			end, err := r.job.End(t.Context(), r.store)
			if end.State != jobs.Failed || cause == "a cycle" && end.Cause != cause {
				t.Errorf("end %v, %v", end, err)
			}
		})
	}
}

func TestAnUnavailableStoreUsesNoAttempts(t *testing.T) {
	r := newRig(t)
	var calls atomic.Int64
	r.work(func(_ context.Context, t task.Task) error {
		if t.Output == "repeat/0" && calls.Add(1) < 8 {
			return objstore.ErrUnavailable
		}
		return nil
	})
	r.expect("")
}

func TestStoreFailsAtEachOperationInTurn(t *testing.T) {
	for n, reached := int64(1), true; reached && n < 100; n++ {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			r := newRig(t)
			store := &flaky{Store: r.store}
			store.countdown.Store(n)
			r.store = store
			r.work(nil)
			r.expect("")
			reached = store.countdown.Load() <= 0
		})
	}
}

func TestDamagedBlocksAreMadeAgain(t *testing.T) {
	r := newRig(t)
	r.must(errors.Join(r.spoil("repeat/0"), r.spoil("shout/2")))
	r.work(nil)
	r.expect("")
}

func TestBlockThatIsAlwaysDamagedEndsTheJob(t *testing.T) {
	r := newRig(t)
	r.work(func(_ context.Context, t task.Task) error {
		// The task reports the damage itself, since a repair could slip in before it reads.
		if t.Output == "shout/1" {
			return cmp.Or(r.spoil("repeat/1"), error(&task.DamagedError{Block: "repeat/1", Cause: "it is junk"}))
		}
		return nil
	})
	r.expect("made again 5 times")
}

// Every task that reads a block reports its damage, some after it is repaired.
func TestLateReportsOfDamageDeleteNothing(t *testing.T) {
	r := newRig(t)
	var alarms atomic.Int64
	r.work(func(context.Context, task.Task) error {
		if alarms.Add(1) <= 20 {
			return &task.DamagedError{Block: slices.Collect(maps.Keys(toyInput.Blocks))[0], Cause: "it was missing"}
		}
		return nil
	})
	r.expect("")
}

func TestDamagedInputNeedsTheSameCommand(t *testing.T) {
	r := newRig(t)
	r.must(r.spoil("input/words"))
	stop := r.work(nil)
	r.expect("run the same command again")
	stop()
	r.submit()
	r.work(nil)
	r.expect("")
}

func TestLostStream(t *testing.T) {
	r := newRig(t)
	js, err := jetstream.New(r.conn)
	r.must(err)
	stream := <-js.StreamNames(t.Context()).Name()
	wipe := sync.OnceValue(func() error { return js.DeleteStream(t.Context(), stream) })
	r.work(func(context.Context, task.Task) error { return wipe() })
	r.expect("")
	r.must(wipe())
}

func TestStoppedWorkerHandsBackItsTasks(t *testing.T) {
	r := newRig(t)
	started := make(chan struct{}, 6)
	stop := r.work(func(ctx context.Context, _ task.Task) error {
		started <- struct{}{}
		<-ctx.Done()
		return ctx.Err()
	})
	var job sync.WaitGroup
	job.Go(func() {
		if timeline := r.expect(""); timeline.Stages[0].Retries != 0 {
			t.Errorf("stopping counted as a failure: %v", timeline.Tasks)
		}
	})
	<-started
	<-started
	stop()
	r.work(nil)
	job.Wait()
}

func TestOtherPlanVersionsWaitUntilCancelled(t *testing.T) {
	r := newRig(t)
	ours := r.queue
	var err error
	r.queue, err = jobs.OpenQueue(t.Context(), r.conn, r.store, jobs.QueueConfig{PlanVersion: 2})
	r.must(err)
	r.work(nil)
	r.expect("knows only version 2")

	r.queue = ours
	var job sync.WaitGroup
	job.Go(func() {
		if timeline := r.expect("cancelled"); len(timeline.Notes) != 1 || r.runs.Load() != 0 {
			t.Errorf("notes %q and %d runs", timeline.Notes, r.runs.Load())
		}
	})
	for checked := false; !checked; time.Sleep(time.Millisecond) {
		checked, _ = r.store.Exists(t.Context(), "status/"+r.job.ID+".json")
	}
	r.must(r.job.Finish(t.Context(), r.store, jobs.End{State: jobs.Cancelled}))
	job.Wait()
}
