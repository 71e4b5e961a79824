package coordinator

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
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
	// queueDown holds back publishing until the next check.
	queueDown bool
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
	if err := s.list(ctx); err != nil {
		return err
	}
	if len(s.missing) > 0 {
		s.progress.Resumed, s.progress.Start, s.progress.End = s.progress.Done, time.Now(), time.Time{}
		ctx, endSpan := observe.Span(ctx, r.job.ID, name)
		err := s.await(ctx)
		if endSpan(err); err != nil {
			return err
		}
		s.progress.End = time.Now()
	} else if s.progress.End.IsZero() {
		s.progress.End = s.progress.Start
	}
	return nil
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
			first := len(s.fleet) == 0
			if s.fleet.hear(h); first {
				s.saveStatus(ctx)
			}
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

func (s *stage) list(ctx context.Context) error {
	names, err := s.List(ctx, s.progress.Name)
	if err != nil {
		return err
	}
	s.done(names...)
	return nil
}

func (s *stage) done(outputs ...string) {
	for _, output := range outputs {
		delete(s.missing, output)
		delete(s.outstanding, output)
	}
	s.progress.Done = s.progress.Tasks - len(s.missing)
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
	err := s.Queue.Publish(ctx, s.job.ID, t)
	if refused, ok := errors.AsType[*task.RefusedError](err); ok {
		return refused
	}
	s.queueDown = err != nil
	s.warn("could not publish a task", err)
	return nil
}

func (s *stage) hear(ctx context.Context, report jobs.Report) error {
	if report.Outcome != jobs.TaskSkipped {
		s.timeline.Tasks = append(s.timeline.Tasks, report)
	}
	t, ok := s.missing[report.Output]
	if !ok {
		return nil // It is left over from another stage, or was run twice.
	}
	if report.Outcome == jobs.TaskDone || report.Outcome == jobs.TaskSkipped {
		s.done(t.Output)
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
		if s.failures[t.Output]++; s.failures[t.Output] >= maxAttempts {
			return fmt.Errorf("task %s failed %d times: %s", t.Output, maxAttempts, report.Cause)
		}
		return s.publish(ctx, t)
	}
	return nil
}

// check makes up for whatever was lost: reports, tasks, or the whole stream.
func (s *stage) check(ctx context.Context) error {
	err := s.checkOpen(ctx)
	if err == nil {
		err = s.list(ctx)
	}
	if errors.Is(err, objstore.ErrUnavailable) {
		s.waitingForStore(err)
		return nil
	} else if err != nil {
		return err
	}
	s.fleet.forgetSilent()
	s.saveStatus(ctx)

	err = s.Queue.Ensure(ctx)
	s.warn("the queue is unavailable", err)
	if s.queueDown = err != nil; s.queueDown {
		s.Note("the queue is unavailable; waiting for it")
	} else if len(s.fleet) == 0 {
		s.Note(fmt.Sprintf("no worker of plan version %d is running; waiting for one", s.job.PlanVersion))
	}
	for _, t := range s.outstanding {
		if err := s.publish(ctx, t); err != nil {
			return err
		}
	}
	return nil
}
