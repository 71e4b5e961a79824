package coordinator

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/metric"

	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/meter"
	"github.com/reachlabel/reachlabel/jobs"
)

var (
	jobCount   = observe.Must(observe.Meter.Int64Counter("reachlabel.jobs", metric.WithDescription("Jobs that ended, by state.")))
	retryCount = observe.Must(observe.Meter.Int64Counter("reachlabel.retries", metric.WithDescription("Tasks that had to be tried again, by reason.")))
	tasksLeft  = observe.Must(observe.Meter.Int64UpDownCounter("reachlabel.tasks.left", metric.WithDescription("Tasks of the current stages that are not done.")))
	idleTime   = observe.Must(observe.Meter.Float64ObservableGauge("reachlabel.job.idle", metric.WithUnit("s"), metric.WithDescription("Time since an open job last made progress.")))
)

var _ bulk.Runner = (*runner)(nil)

// A runner carries out the plan of one job. A plan calls Run and Note from one
// goroutine; Section, which comes from the Folder, may be called from any.
type runner struct {
	Config
	block.Folder
	bulk.Heap
	job        jobs.Job
	reports    <-chan jobs.Report
	heartbeats <-chan jobs.Heartbeat
	tick       <-chan time.Time
	fleet      fleet
	// silent has the workers that the last check dropped, and lost those that did not come back.
	silent       []string
	lost         map[string]bool
	hasLostTasks bool
	// checked is when the fleet was last checked for silent workers.
	checked time.Time

	// These go by block name, and outlast a replay. A failure is the name of its worker.
	failures map[string][]string
	repairs  map[string]int
	// sound is when each block that was reported damaged was last found whole.
	sound       map[string]time.Time
	falseAlarms int
	// made has the blocks known to be made, so that a replay need not open them.
	made          map[sealedName]block.Made
	inputsChecked bool
	timeline      Timeline
	// waitingFor is the store's last answer while it keeps the job waiting, and told when the user last heard of one.
	waitingFor string
	told       time.Time

	// meter is the Store. before is the status that this run found. earlier has those of its stages whose
	// costs are yet to be inherited, and lostEarlier its lost workers once any have been.
	before      jobs.Status
	meter       *meter.Meter
	earlier     map[string]jobs.Stage
	lostEarlier int
	// expected has the stages that follow the trials, and paces the times that their tasks have taken.
	expected     []outlook.Stage
	paces        map[string]pace
	archiveBytes int64
	// advanced is when the job last made progress.
	advanced atomic.Pointer[time.Time]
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

// waitingForStore passes on the store's answer. Answers differ in their keys, so the user hears only one a minute.
func (r *runner) waitingForStore(err error) {
	r.warn("the store is unavailable", err)
	r.waitingFor = err.Error()
	if time.Since(r.told) > time.Minute {
		r.told = time.Now()
		r.Note(r.waitingFor + "; waiting for that")
	}
}

func (r *runner) advance() {
	r.waitingFor = ""
	r.advanced.Store(new(time.Now()))
}

// showIdleTime adds the job to that metric until stop is called.
func (r *runner) showIdleTime() (stop func()) {
	r.advance()
	registration := observe.Must(observe.Meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
		o.ObserveFloat64(idleTime, time.Since(*r.advanced.Load()).Seconds(), observe.With("job_id", r.job.ID))
		return nil
	}, idleTime))
	return func() { r.warn("could not drop a metric", registration.Unregister()) }
}

// progressOf returns a stage's place in the timeline, valid until the next call.
func (r *runner) progressOf(name string, tasks int) *jobs.Stage {
	i := slices.IndexFunc(r.timeline.Stages, func(s jobs.Stage) bool { return s.Name == name })
	if i < 0 {
		r.timeline.PlanReads[name] = r.chargeOwnRequests()
		i = len(r.timeline.Stages)
		r.timeline.Stages = append(r.timeline.Stages, jobs.Stage{Name: name, Tasks: tasks, Start: time.Now()})
	}
	return &r.timeline.Stages[i]
}

func (r *runner) saveStatus(ctx context.Context) {
	r.chargeOwnRequests()
	status := jobs.Status{Updated: time.Now(), Stages: r.stagesSinceSubmission(), Unready: r.fleet.unready(), Strained: r.fleet.strained()}
	status.Workers, status.Slots = r.fleet.ready()
	status.Trouble, status.LostWorkers, status.ArchiveBytes = r.waitingFor, r.lostEarlier+len(r.lost), r.archiveBytes
	// A worker may be lost with its coordinator, or so late that the job ends before its silence shows.
	if r.hasLostTasks {
		status.LostWorkers = max(1, status.LostWorkers)
	}
	status.JobSecondsLeft = r.secondsLeft(status.Slots)
	for _, note := range r.timeline.Notes {
		if warning, is := strings.CutPrefix(note, "warning: "); is {
			status.Warnings = append(status.Warnings, warning)
		}
	}
	r.warn("could not record the job's status", r.job.SetStatus(ctx, r.Store, status))
}

// saveFault leaves the stages as they were, since this run may not have reached them.
func (r *runner) saveFault(ctx context.Context, fault error) {
	status, err := r.job.Status(ctx, r.Store)
	if err == nil {
		status.Updated, status.Trouble = time.Now(), fault.Error()
		_ = r.job.SetStatus(ctx, r.Store, status) // The fault may well prevent it.
	}
}
