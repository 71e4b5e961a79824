package coordinator

import (
	"context"
	"slices"
	"time"

	"go.opentelemetry.io/otel/metric"

	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/jobs"
)

var (
	jobCount   = observe.Must(observe.Meter.Int64Counter("reachlabel.jobs", metric.WithDescription("Jobs that ended, by state.")))
	retryCount = observe.Must(observe.Meter.Int64Counter("reachlabel.retries", metric.WithDescription("Tasks that had to be tried again, by reason.")))
	tasksLeft  = observe.Must(observe.Meter.Int64UpDownCounter("reachlabel.tasks.left", metric.WithDescription("Tasks of the current stages that are not done.")))
)

// runner implements task.Runner for one job. A plan calls Run and Note from one
// goroutine; Section, which comes from the Folder, may be called from any.
type runner struct {
	Config
	block.Folder
	job        jobs.Job
	reports    <-chan jobs.Report
	heartbeats <-chan jobs.Heartbeat
	tick       <-chan time.Time
	fleet      fleet

	// These count by block name, and outlast a replay.
	failures, repairs map[string]int
	// sound is when each block that was reported damaged was last found whole.
	sound       map[string]time.Time
	falseAlarms int
	// made has the blocks known to be made, so that a replay need not open them.
	made          map[sealedName]block.Made
	inputsChecked bool
	timeline      Timeline
}

type sealedName struct{ seal, name string }

func (r *runner) sealedName(name string) sealedName { return sealedName{r.Lineage.Seal(name), name} }

// Note passes on each sentence once, however often the plan is replayed.
func (r *runner) Note(text string) {
	if slices.Contains(r.timeline.Notes, text) {
		return
	}
	r.timeline.Notes = append(r.timeline.Notes, text)
	if r.Observer != nil {
		r.Observer.Note(text)
	}
}

func (r *runner) update(stage string, done, total int64) {
	if r.Observer != nil {
		r.Observer.Update(stage, done, total)
	}
}

func (r *runner) warn(what string, err error) {
	if err != nil {
		r.Log.Warn(what, "error", err)
	}
}

func (r *runner) waitingForStore(err error) {
	r.warn("the store is unavailable", err)
	r.Note("the store is unavailable; waiting for it")
}

// progressOf returns a stage's place in the timeline, valid until the next call.
func (r *runner) progressOf(name string, tasks int) *jobs.Stage {
	i := slices.IndexFunc(r.timeline.Stages, func(s jobs.Stage) bool { return s.Name == name })
	if i < 0 {
		i = len(r.timeline.Stages)
		r.timeline.Stages = append(r.timeline.Stages, jobs.Stage{Name: name, Tasks: tasks, Start: time.Now()})
	}
	return &r.timeline.Stages[i]
}

func (r *runner) saveStatus(ctx context.Context) {
	status := jobs.Status{Updated: time.Now(), Stages: r.timeline.Stages, Workers: len(r.fleet), Slots: r.fleet.slots()}
	r.warn("could not record the job's status", r.job.SetStatus(ctx, r.Store, status))
}

// silence is how long a worker counts after its last heartbeat.
const silence = 10 * time.Second

// A fleet is the live workers, by name.
type fleet map[string]member

type member struct {
	jobs.Heartbeat
	heard time.Time
}

func (f fleet) hear(h jobs.Heartbeat) { f[h.Worker] = member{h, time.Now()} }

func (f fleet) forgetSilent() {
	for name, m := range f {
		if time.Since(m.heard) > silence {
			delete(f, name)
		}
	}
}

func (f fleet) slots() (slots int) {
	for _, m := range f {
		slots += m.Slots
	}
	return slots
}

// window is how many tasks a job may have waiting or running: enough that no
// slot idles, and few enough that another job's tasks soon get their turn.
func (f fleet) window() int { return 2*f.slots() + 4 }

// hasRoomFor reports whether some worker would take a task of that much memory.
func (f fleet) hasRoomFor(memory int64) bool {
	for _, m := range f {
		if m.Memory == 0 || m.Memory >= memory {
			return true
		}
	}
	return false
}
