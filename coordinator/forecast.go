package coordinator

import (
	"slices"
	"time"

	"github.com/reachlabel/reachlabel/jobs"
)

// paceDue is how long the first stage after the trials gets to finish a task. The plan's own
// guess of that stage can be out by a factor of two, so it is used only if none has by then.
const paceDue = 10 * time.Second

// A pace is the time that some tasks of a stage took together. A stage's tasks are of about one size.
type pace struct {
	tasks int
	took  time.Duration
}

// learnPace takes a task's time, and reports whether that makes the first estimate possible.
func (r *runner) learnPace(stage string, report jobs.Report) bool {
	if report.Outcome != jobs.TaskDone {
		return false
	}
	p := r.paces[stage]
	r.paces[stage] = pace{p.tasks + 1, p.took + report.End.Sub(report.Start)}
	return p.tasks == 0 && len(r.expected) > 0 && r.expected[0].Name == stage && report.End.Sub(report.Start) > r.Interval/10
}

// secondsLeft estimates the rest of the job on so many slots. It is nil while that is not possible.
func (r *runner) secondsLeft(slots int) *float64 {
	if len(r.expected) == 0 || slots == 0 {
		return nil
	}
	var left float64
	for i, e := range r.expected {
		work, share := e.Work.Seconds(), 1.0
		if at := slices.IndexFunc(r.timeline.Stages, func(s jobs.Stage) bool { return s.Name == e.Name }); at >= 0 {
			s, p := r.timeline.Stages[at], r.paces[e.Name]
			share = float64(s.Tasks-s.Done) / float64(max(1, s.Tasks))
			if p.tasks > 0 {
				work = p.took.Seconds() / float64(p.tasks) * float64(s.Tasks)
			} else if i == 0 && s.End.IsZero() && time.Since(s.Start) < paceDue {
				return nil
			}
		}
		left += work * share / float64(max(1, min(slots, e.Tasks)))
	}
	return &left
}
