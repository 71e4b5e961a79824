package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.opentelemetry.io/otel/metric"

	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

// maxAbandoned stops a task that kills its workers from doing so for ever.
const maxAbandoned = 5

var (
	taskCount   = observe.Must(observe.Meter.Int64Counter("reachlabel.tasks", metric.WithDescription("Attempts at tasks, by kind and outcome.")))
	taskSeconds = observe.Must(observe.Meter.Float64Counter("reachlabel.task.time", metric.WithUnit("s"), metric.WithDescription("Time spent on tasks.")))
	storeBytes  = observe.Must(observe.Meter.Int64Counter("reachlabel.store.traffic", metric.WithUnit("By"), metric.WithDescription("Bytes that tasks read and wrote.")))
	busySlots   = observe.Must(observe.Meter.Int64UpDownCounter("reachlabel.slots.busy", metric.WithDescription("Slots that hold a task.")))
)

// attempt runs a task. If that shows the worker to be unfit, it also returns why.
func (w *worker) attempt(ctx context.Context, slot *turn, lease *jobs.Lease) (jobs.Report, *fault) {
	t := lease.Task
	ctx, end := observe.Span(ctx, lease.Job, t.Kind, "reachlabel.task", t.Output, "reachlabel.worker", w.name)
	r := jobs.Report{Output: t.Output, Kind: t.Kind, Abandoned: lease.Abandoned, Worker: w.name, Slot: slot.number, Start: time.Now()}
	in := w.newInputs()
	skipped, err := w.run(ctx, slot, in, lease, &r)
	r.End = time.Now()
	in.fill(&r)
	judge(&r, skipped, err)
	var unfit *fault
	if r.Outcome == jobs.TaskFailed || r.Outcome == jobs.TaskDelayed {
		unfit = w.diagnose(ctx, lease.Job, err)
	}
	if unfit != nil && r.Outcome == jobs.TaskFailed {
		r.Outcome = jobs.TaskReturned
	}

	end(err)
	taskCount.Add(ctx, 1, observe.With("kind", t.Kind, "outcome", string(r.Outcome)))
	taskSeconds.Add(ctx, r.End.Sub(r.Start).Seconds(), observe.With("kind", t.Kind))
	storeBytes.Add(ctx, r.BytesRead, observe.With("direction", "read"))
	storeBytes.Add(ctx, r.BytesWritten, observe.With("direction", "written"))
	if log := w.Log.With("job", lease.Job, "task", t.Output, "outcome", r.Outcome); err == nil {
		log.Info("ran a task", "took", r.End.Sub(r.Start).Round(time.Millisecond))
	} else if ctx.Err() == nil {
		log.Warn("a task did not finish", "cause", r.Cause)
	}
	return r, unfit
}

// run makes a task's block unless it is there, and names it in the report.
func (w *worker) run(ctx context.Context, slot *turn, in *inputs, lease *jobs.Lease, r *jobs.Report) (skipped bool, err error) {
	var lineage block.Lineage
	if len(lease.Task.Lineage) > 0 {
		if err := json.Unmarshal(lease.Task.Lineage, &lineage); err != nil {
			return false, fmt.Errorf("the task's lineage: %w", err)
		}
	}
	r.Seal = lineage.Seal(lease.Task.Output)
	in.enter(lease.Job, lineage)
	// The output may alias mapped inputs, so they are held until it is stored.
	defer in.release()
	// A disk error under a mapping should fail the task and spare the process.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		p := recover()
		if failure, ok := p.(bulk.Failure); ok {
			err = newDiskError(failure.Err, w.cache.scratch, failure.Size)
		} else if p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
		err = in.blameForScratch(err)
	}()

	if made, found, err := in.Find(ctx, lease.Task.Output); found || err != nil {
		r.Digest, r.Size = uint64(made.Digest), made.Size
		return found, err
	}
	if lease.Abandoned >= maxAbandoned {
		return false, fmt.Errorf("%d workers stopped while running it, perhaps because they ran out of memory", lease.Abandoned)
	}
	asked := time.Now()
	allowance, release, err := w.memory.acquire(ctx, lease.Task.Memory)
	r.Queued = time.Since(asked)
	if err != nil {
		return false, err
	}
	defer release()
	in.Scratch, in.Allowance = w.cache.scratch, allowance
	sections, err := w.Execute(ctx, in, lease.Task)
	if err != nil {
		return false, err
	}
	if w.lanes > 1 {
		slot.pass()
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
	r.Cause = shorten(r.Cause, 64<<10)
}

func shorten(text string, most int) string {
	if len(text) > most {
		return text[:most] + "..."
	}
	return text
}
