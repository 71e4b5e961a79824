package coordinator

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/task"
)

// A stage is one call of Run.
type stage struct {
	*runner
	progress *jobs.Stage
	// missing holds the tasks with no output yet, and outstanding those of them
	// that have been published. Both go by output.
	missing, outstanding map[string]task.Task
	// unpublished is the rest, in the plan's order, with some that are done.
	unpublished []task.Task
	// lineage goes with each task.
	lineage json.RawMessage
	// queueDown holds back publishing until the next check.
	queueDown bool
	// ran is set if any block had to be made.
	ran bool
}

// Run implements task.Runner.
func (r *runner) Run(ctx context.Context, name string, tasks []task.Task) error {
	s := &stage{
		runner: r, progress: r.progressOf(name, len(tasks)), unpublished: tasks,
		missing: make(map[string]task.Task, len(tasks)), outstanding: map[string]task.Task{},
	}
	for _, t := range tasks {
		if _, twice := s.missing[t.Output]; twice || !strings.HasPrefix(t.Output, name+"/") {
			return fmt.Errorf("stage %s has a repeated or misplaced output, %s", name, t.Output)
		}
		s.missing[t.Output] = t
	}
	s.progress.Tasks, s.progress.Done, s.progress.Bytes = len(tasks), 0, 0
	r.Lineage = r.Lineage.Begin(name, tasks)
	if err := s.complete(ctx); err != nil {
		return err
	}
	r.chargeOwnRequests()
	digests := make([]block.Digest, len(tasks))
	for i, t := range tasks {
		digests[i] = r.made[r.sealedName(t.Output)].Digest
	}
	r.Lineage = r.Lineage.End(name, digests)
	// A block that was already stored is not announced, since the stages that need it may be done too.
	if s.ran {
		r.warn("could not announce a shared block", r.announce(tasks))
	}
	return nil
}

// announce tells the workers of the shared blocks that some tasks have made.
func (r *runner) announce(tasks []task.Task) error {
	for _, t := range tasks {
		if !t.Shared {
			continue
		}
		r.timeline.Announced = append(r.timeline.Announced, t.Output)
		lineage, err := json.Marshal(r.Lineage)
		if err != nil {
			return err
		}
		if err := r.Queue.Tell(jobs.Change{Job: r.job.ID, Shared: t.Output, Lineage: string(lineage)}); err != nil {
			return err
		}
	}
	return nil
}

// complete has the blocks made that the store lacks.
func (s *stage) complete(ctx context.Context) (err error) {
	if s.lineage, err = json.Marshal(s.Lineage); err != nil {
		return err
	}
	if err := s.look(ctx, s.missing); err != nil {
		return err
	}
	s.inheritCost()
	if len(s.missing) == 0 {
		if s.progress.End.IsZero() {
			s.progress.End = s.progress.Start
		}
		return nil
	}
	s.ran = true
	s.progress.Resumed = s.progress.Done
	s.progress.Start, s.progress.End = time.Now(), time.Time{}
	ctx, endSpan := observe.Span(ctx, s.job.ID, s.progress.Name)
	err = s.await(ctx)
	endSpan(err)
	if err == nil {
		s.progress.End = time.Now()
	}
	return err
}

func (s *stage) await(ctx context.Context) error {
	counted := 0
	defer func() { tasksLeft.Add(ctx, int64(-counted)) }()
	for {
		tasksLeft.Add(ctx, int64(len(s.missing)-counted))
		counted = len(s.missing)
		s.update(s.progress.Name, int64(s.progress.Done), int64(s.progress.Tasks))
		if len(s.missing) == 0 {
			return nil
		}
		err := s.fillWindow(ctx)
		if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case h := <-s.heartbeats:
			s.hearWorker(ctx, h)
		case report := <-s.reports:
			err = s.hear(ctx, report)
		case <-s.tick:
			err = s.check(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (s *stage) hearWorker(ctx context.Context, h jobs.Heartbeat) {
	delete(s.lost, h.Worker)
	s.silent = slices.DeleteFunc(s.silent, func(name string) bool { return name == h.Worker })
	if !s.fleet.hear(h) {
		return
	}
	if h.Trouble != "" {
		s.Log.Warn("a worker is taking no tasks", "worker", h.Worker, "cause", h.Trouble)
	}
	if h.Strain != "" {
		s.Log.Warn("a worker is slow", "worker", h.Worker, "cause", h.Strain)
		s.Note("a worker is slow, because " + h.Strain)
	}
	s.saveStatus(ctx)
}

// countLostWorkers gives a silent worker until the next check, since its heartbeats may have
// waited while the coordinator was busy.
func (s *stage) countLostWorkers() {
	// If this check is very late, the process has stalled, perhaps for want of memory. It could then
	// hear nothing, not even from its own worker.
	if !s.checked.IsZero() && time.Since(s.checked) > s.Interval+silence/2 {
		s.silent = nil
		s.fleet.excuseSilence()
	}
	s.checked = time.Now()
	for _, name := range s.silent {
		s.lost[name] = true
		s.Log.Warn("lost a worker; any tasks that it held will run again", "worker", name)
	}
	s.silent = s.fleet.forgetSilent()
}

// parallelLooks bounds the headers that are read at once.
const parallelLooks = 32

// look finds which of some tasks have a block of this lineage in the store.
func (s *stage) look(ctx context.Context, among map[string]task.Task) error {
	names, err := s.List(ctx, s.progress.Name)
	if err != nil {
		return err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return among[name].Output == "" })
	made, found := make([]block.Made, len(names)), make([]bool, len(names))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelLooks)
	for i, name := range names {
		made[i], found[i] = s.made[s.sealedName(name)]
		if !found[i] {
			group.Go(func() (err error) {
				made[i], found[i], err = s.Find(ctx, name)
				return err
			})
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, name := range names {
		if found[i] {
			s.done(name, made[i])
		}
	}
	return nil
}

func (s *stage) done(output string, made block.Made) {
	s.made[s.sealedName(output)] = made
	delete(s.missing, output)
	delete(s.outstanding, output)
	s.advance()
	s.progress.Done++
	s.progress.Bytes += made.Size
}

func (s *stage) fillWindow(ctx context.Context) error {
	for window := s.fleet.window(); len(s.unpublished) > 0 && len(s.outstanding) < window; {
		t := s.unpublished[0]
		s.unpublished = s.unpublished[1:]
		if _, ok := s.missing[t.Output]; !ok {
			continue
		}
		s.outstanding[t.Output] = t
		if err := s.publish(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

// publish leaves a task that the queue did not take to the next check.
func (s *stage) publish(ctx context.Context, t task.Task) error {
	if s.queueDown {
		return nil
	}
	t.Lineage = s.lineage
	err := s.Queue.Publish(ctx, s.job.ID, t)
	if refused, ok := errors.AsType[*task.RefusedError](err); ok {
		return refused
	}
	s.queueDown = err != nil
	s.warn("could not publish a task", err)
	return nil
}

func (s *stage) hear(ctx context.Context, report jobs.Report) error {
	s.progress.Cost.Add(costOf(report))
	if report.Outcome == jobs.TaskReturned {
		return nil // The worker has queued it again.
	}
	if report.Outcome != jobs.TaskSkipped {
		s.timeline.Tasks = append(s.timeline.Tasks, report)
	}
	if report.Abandoned > 0 {
		s.progress.Retries += report.Abandoned
		s.hasLostTasks = true
		retryCount.Add(ctx, int64(report.Abandoned), observe.With("outcome", "lost"))
		s.Log.Warn("a task ran again, since its worker was lost", "task", report.Output, "times", report.Abandoned)
	}
	t, ok := s.missing[report.Output]
	if !ok || report.Seal != s.Lineage.Seal(t.Output) {
		return nil // It is left over from another stage or plan, or was run twice.
	}
	if report.Outcome == jobs.TaskDone || report.Outcome == jobs.TaskSkipped {
		s.done(t.Output, block.Made{Digest: block.Digest(report.Digest), Size: report.Size})
		if s.learnPace(s.progress.Name, report) {
			s.saveStatus(ctx)
		}
		return nil
	}
	s.progress.Retries++
	retryCount.Add(ctx, 1, observe.With("outcome", string(report.Outcome)))
	switch report.Outcome {
	case jobs.TaskTooLarge:
		// The next check publishes it again, in the hope of a larger worker.
		if len(s.fleet) > 0 && !s.fleet.hasRoomFor(t.Memory) {
			return fmt.Errorf("task %s fits no worker: %s", t.Output, report.Cause)
		}
	case jobs.TaskRefused:
		return &task.RefusedError{Cause: report.Cause}
	case jobs.TaskDamaged:
		return &task.DamagedError{Block: report.Damaged, Cause: report.Cause}
	case jobs.TaskDelayed:
		// The next check publishes it again, which gives the store a rest.
		s.waitingForStore(errors.New(report.Cause))
	case jobs.TaskFailed:
		s.failures[t.Output] = append(s.failures[t.Output], report.Worker)
		if failedOn := s.failures[t.Output]; s.fleet.blames(failedOn, t.Memory) {
			return fmt.Errorf("task %s failed %d times: %s", t.Output, len(failedOn), report.Cause)
		}
		return s.publish(ctx, t)
	}
	return nil
}

// check makes up for whatever was lost: reports, tasks, or the whole stream.
func (s *stage) check(ctx context.Context) error {
	err := s.checkOpen(ctx)
	if err == nil {
		err = s.look(ctx, s.outstanding)
	}
	if s3.MayPass(err) {
		s.waitingForStore(err)
		return nil
	} else if err != nil {
		return err
	}
	s.countLostWorkers()
	s.saveStatus(ctx)

	asked := time.Now()
	err = s.Queue.Ensure(ctx)
	s.warn("the queue is unavailable", err)
	s.queueDown = err != nil
	if s.queueDown || time.Since(asked) > silence/5 {
		s.silent = nil
		s.fleet.excuseSilence()
	}
	switch ready, _ := s.fleet.ready(); {
	case s.queueDown:
		s.Note("the queue is unavailable; waiting for it")
	case len(s.fleet) == 0:
		s.Note(fmt.Sprintf("no worker of plan version %d is running; waiting for one", s.Queue.PlanVersion()))
	case ready == 0:
		s.Note("no worker is ready; waiting for one: " + s.fleet.unready()[0].Trouble)
	}
	for _, t := range s.outstanding {
		if err := s.publish(ctx, t); err != nil {
			return err
		}
	}
	return nil
}
