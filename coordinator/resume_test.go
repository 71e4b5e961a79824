package coordinator_test

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"testing"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/task"
)

// leave runs the job for the sake of its blocks, and reopens it.
func (r *rig) leave() {
	config := coordinator.Config{Store: r.store, Queue: r.queue, Plan: r.plan}
	_, err := coordinator.Run(r.Context(), config, r.job, func(context.Context, int64, func(io.Writer) error) error { return nil })
	r.must(err)
	r.submit()
}

// otherBuild changes the tasks of one stage, as a build with other constants would.
type otherBuild struct {
	task.Runner
	stage string
}

func (o otherBuild) Run(ctx context.Context, stage string, tasks []task.Task) error {
	if stage == o.stage {
		tasks[0].Args, tasks[2].Args = tasks[2].Args, tasks[0].Args
	}
	return o.Runner.Run(ctx, stage, tasks)
}

func TestBlocksOfAnotherPlanAreMadeAgain(t *testing.T) {
	// After other "repeat" tasks, the "shout" tasks are alike but their blocks are not.
	for stage, remade := range map[string]int64{"repeat": 6, "shout": 3} {
		r := newRig(t)
		r.work(nil)
		r.plan = func(ctx context.Context, runner task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
			return toyPlan(ctx, otherBuild{runner, stage}, spec)
		}
		r.leave()
		r.plan = toyPlan
		r.runs.Store(0)
		r.expect("")
		if r.runs.Load() != remade {
			t.Errorf("after another %s, %d tasks ran", stage, r.runs.Load())
		}
	}
}

func TestBlocksMadeFromOtherBytesAreMadeAgain(t *testing.T) {
	r := newRig(t)
	r.execute = func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		if t.Output == "repeat/1" {
			return [][]byte{[]byte("zz")}, nil
		}
		return toyExecute(ctx, in, t)
	}
	stop := r.work(nil)
	r.leave()
	stop()
	r.must(os.Remove(r.path("repeat/1")))
	r.execute = toyExecute
	r.work(nil)
	r.expect("")
}

func TestBlocksOfAnotherJobAreMadeAgain(t *testing.T) {
	r := newRig(t)
	r.work(nil)
	other := toyInput
	other.Blocks = map[string][][]byte{"input/words": {{'x'}, {'y'}, {'z'}}}
	var err error
	r.job, err = jobs.Submit(t.Context(), r.store, other)
	r.must(err)
	theirs := r.path("")
	r.leave()
	r.must(os.RemoveAll(r.path("")))
	r.must(os.CopyFS(r.path(""), os.DirFS(theirs)))
	r.submit()
	r.expect("")
}

func TestSubmittingAgainReplacesACutInput(t *testing.T) {
	for _, size := range []int64{0, 40, 200} {
		r := newRig(t)
		r.must(os.Truncate(r.path("input/words"), size))
		r.submit()
		r.work(nil)
		r.expect("")
	}
}
