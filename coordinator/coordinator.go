// Package coordinator runs a job, from its input blocks to its archive.
//
// It keeps no state that matters. It replays the job's plan, and at each stage
// publishes the tasks whose blocks the store lacks. So it may be stopped at any
// moment, and any number may run one job at once.
package coordinator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/reachlabel/reachlabel/internal/natsconn/permit"
	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/meter"
	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

const (
	// maxAttempts bounds the failures of one task.
	maxAttempts = 3
	// maxRepairs bounds how often one block is made again.
	maxRepairs = 5
	// maxFalseAlarms allows a large fleet to report the same damage after its repair.
	maxFalseAlarms = 10_000
)

// ErrCancelled reports a job that someone cancelled while it ran.
var ErrCancelled = errors.New("the job was cancelled")

// An Observer follows a job on behalf of its user.
type Observer interface {
	// Update gives the progress of the current stage.
	Update(stage string, done, total int64)
	// Note tells of a decision or a fault, in one sentence.
	Note(text string)
}

// Config describes a coordinator. Store, Queue and Plan are required.
type Config struct {
	Store objstore.Store
	Queue *jobs.Queue
	// Plan runs the stages of a job of the queue's plan version.
	Plan func(ctx context.Context, r task.Runner, spec json.RawMessage) (Archive, error)
	// Deliver, if set, may have tasks upload the archive. If it does, it returns a function that
	// makes the archive visible, and the Output is not called.
	Deliver func(ctx context.Context, r task.Runner, a Archive) (commit func(context.Context) error, err error)
	// Observer may be nil.
	Observer Observer
	// Interval is the time between checks for lost work; 0 means the queue's pulse.
	Interval time.Duration
	// Log receives the faults that the coordinator recovers from; nil discards them.
	Log *slog.Logger
}

// An Output receives an archive of a known size by calling write. It must make
// the archive visible only if write succeeds, and otherwise return an error
// that wraps write's. After a failure it may be called again.
type Output func(ctx context.Context, size int64, write func(io.Writer) error) error

// A Timeline is what one coordinator saw of a job.
type Timeline struct {
	Job jobs.Job `json:"job"`
	// Opened is when the input was first read, if this process did that too.
	Opened time.Time     `json:"opened,omitzero"`
	Start  time.Time     `json:"start"`
	End    time.Time     `json:"end"`
	Notes  []string      `json:"notes,omitempty"`
	Stages []jobs.Stage  `json:"stages"`
	Tasks  []jobs.Report `json:"tasks"`
	// PlanReads counts, for each stage, the requests that the plan made just before it.
	PlanReads map[string]int64 `json:"plan_reads,omitempty"`
	// Announced names the blocks that workers were told to fetch ahead.
	Announced []string `json:"announced,omitempty"`
}

// Run finishes a submitted job and records its end. The job stays open for a later Run if the
// context is done first, or if the fault is in this process, such as missing credentials or
// permissions.
func Run(ctx context.Context, c Config, job jobs.Job, out Output) (Timeline, error) {
	if !c.Queue.Carries(job) {
		return Timeline{}, fmt.Errorf("job %s has plan version %d, and this release knows only version %d", job.ID, job.PlanVersion, c.Queue.PlanVersion())
	}
	c.Interval = cmp.Or(c.Interval, c.Queue.Pulse())
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler)).With("job", job.ID)
	caller := ctx
	ctx, cancel := c.Queue.Guard(ctx)
	defer cancel(nil)
	reports, heartbeats, err := c.Queue.Watch(ctx, job.ID)
	if err != nil {
		return Timeline{}, err
	}
	tick := time.NewTicker(c.Interval)
	defer tick.Stop()
	ctx, endSpan := observe.Span(ctx, job.ID, "job")
	counted := &meter.Meter{Store: c.Store}
	c.Store = counted
	r := &runner{
		Config: c, job: job, meter: counted, earlier: map[string]jobs.Stage{}, lost: map[string]bool{}, paces: map[string]pace{},
		reports: reports, heartbeats: heartbeats, tick: tick.C, fleet: fleet{},
		failures: map[string][]string{}, repairs: map[string]int{}, sound: map[string]time.Time{},
		made:     map[sealedName]block.Made{},
		timeline: Timeline{Job: job, Start: time.Now(), PlanReads: map[string]int64{}},
	}
	defer r.showIdleTime()()
	if err = r.replay(ctx, out); errors.Is(err, endedError{jobs.End{State: jobs.Done}}) {
		// The status of the coordinator that finished it stands.
		endSpan(nil)
		r.withdraw(caller)
		r.timeline.End = time.Now()
		return r.timeline, nil
	}
	err = permit.Explain(ctx, err)
	endSpan(err)
	if err != nil && caller.Err() != nil {
		return r.timeline, caller.Err()
	}
	if r.isOurFault(caller, err) {
		r.saveFault(caller, err)
		return r.timeline, err
	}
	r.finish(caller, err)
	r.timeline.End = time.Now()
	return r.timeline, err
}

// isOurFault reports whether an error is caused by this process and not by the job. Another
// coordinator, or this one later, could then finish the job.
func (r *runner) isOurFault(ctx context.Context, err error) bool {
	switch {
	case err == nil || errors.As(err, new(endedError)) || errors.As(err, new(*task.RefusedError)):
		return false
	case errors.Is(err, s3conf.ErrCredentials) || errors.As(err, new(*permit.DeniedError)):
		return true
	}
	return block.In(r.Store, r.job.ID, block.Lineage{}).Probe(ctx) != nil
}

// replay runs the plan until it succeeds or meets a fault with no cure.
func (r *runner) replay(ctx context.Context, out Output) error {
	outage := retry.Policy{First: r.Interval, Curable: s3.MayPass, Waiting: func(err error) {
		r.waitingForStore(err)
		if len(r.timeline.Stages) > 0 {
			r.saveStatus(ctx)
		}
	}}
	return retry.Do(ctx, func() error { return r.playAndRepair(ctx, out) }, outage)
}

// playAndRepair runs the plan again after each damaged block that it can have made anew.
func (r *runner) playAndRepair(ctx context.Context, out Output) error {
	for {
		err := r.play(ctx, out)
		damaged, ok := errors.AsType[*task.DamagedError](err)
		if !ok {
			return err
		}
		if err := r.repair(ctx, damaged); err != nil {
			return err
		}
	}
}

func (r *runner) play(ctx context.Context, out Output) error {
	if err := r.checkOpen(ctx); err != nil {
		return err
	}
	r.Folder = block.In(r.Store, r.job.ID, r.firstLineage())
	if !r.inputsChecked {
		if err := r.job.CheckInputs(ctx, r.Store); err != nil {
			return err
		}
		if err := r.recallCosts(ctx); err != nil {
			return err
		}
		r.inputsChecked = true
	}
	expect := func(stages []outlook.Stage) { r.expected = stages }
	archive, err := r.Plan(outlook.With(ctx, outlook.Listener{Expect: expect}), r, r.job.Spec)
	if err != nil {
		return err
	}
	r.archiveBytes = archive.Size
	return r.deliver(ctx, archive, out)
}

// repair deletes a damaged block, so that the replay makes it again.
func (r *runner) repair(ctx context.Context, damaged *task.DamagedError) error {
	// A job that has ended may have lost its blocks to gc.
	if err := r.checkOpen(ctx); err != nil {
		return err
	}
	// The report may be older than a repair, or the fault may have been in transit.
	if time.Since(r.sound[damaged.Block]) > r.Interval {
		err := r.Verify(ctx, damaged.Block)
		if errors.As(err, &damaged) {
			return r.discard(ctx, damaged)
		} else if err != nil {
			return err
		}
		r.sound[damaged.Block] = time.Now()
	}
	r.falseAlarms++
	if r.falseAlarms > maxFalseAlarms {
		return fmt.Errorf("%w (a worker keeps reporting this, though the block in the store is intact)", damaged)
	}
	return nil
}

func (r *runner) discard(ctx context.Context, damaged *task.DamagedError) error {
	if err := r.Delete(ctx, damaged.Block); err != nil {
		return err
	}
	if block.IsInput(damaged.Block) {
		return fmt.Errorf("%w; run the same command again to replace it", damaged)
	}
	delete(r.made, r.sealedName(damaged.Block))
	r.repairs[damaged.Block]++
	if r.repairs[damaged.Block] > maxRepairs {
		return fmt.Errorf("%w, though it was made again %d times", damaged, maxRepairs)
	}
	r.Note(damaged.Error() + "; making it again")
	return nil
}

// endedError reports an end that someone else recorded.
type endedError struct{ jobs.End }

func (e endedError) Error() string {
	if e.State == jobs.Cancelled {
		return ErrCancelled.Error()
	}
	return e.Cause
}

func (e endedError) Is(target error) bool { return target == ErrCancelled && e.State == jobs.Cancelled }

func (r *runner) checkOpen(ctx context.Context) error {
	end, err := r.job.End(ctx, r.Store)
	// Another process can finish a job for us only if its output is shared.
	if end.State != "" && (end.State != jobs.Done || r.job.Output != "") {
		return endedError{end}
	}
	return err
}

// finish tidies up after a job. A failure here changes nothing for the caller:
// at worst the job stays open, and the next coordinator reaches the same end.
func (r *runner) finish(ctx context.Context, cause error) {
	end := jobs.End{State: jobs.Done}
	if ended, ok := errors.AsType[endedError](cause); ok {
		end = ended.End
	} else if cause != nil {
		end = jobs.End{State: jobs.Failed, Cause: cause.Error()}
	}
	r.waitingFor, r.expected = "", nil
	if len(r.timeline.Stages) > 0 {
		r.saveStatus(ctx)
	}
	jobCount.Add(ctx, 1, observe.With("state", string(end.State)))
	r.warn("could not record the job's end", r.job.Finish(ctx, r.Store, end))
	if end.State != jobs.Done {
		r.warn("could not stop the job's tasks", r.Queue.Tell(jobs.Change{Job: r.job.ID, Stopped: true}))
	}
	r.withdraw(ctx)
}

func (r *runner) withdraw(ctx context.Context) {
	r.warn("could not withdraw the job's tasks", r.Queue.Withdraw(ctx, r.job.ID))
}
