package coordinator

import (
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/jobs"
)

func TestTheEstimateFollowsTheTasksThatHaveRun(t *testing.T) {
	now := time.Now()
	r := &runner{paces: map[string]pace{}}
	if r.secondsLeft(2) != nil {
		t.Error("there is an estimate before the trials")
	}
	r.expected = []outlook.Stage{{Name: "sweep", Tasks: 10, Work: 20 * time.Second}, {Name: "join", Tasks: 1, Work: 5 * time.Second}}
	r.timeline.Stages = []jobs.Stage{{Name: "sweep", Tasks: 10, Start: now.Add(-paceDue)}}
	if left := *r.secondsLeft(2); left != 20/2+5 {
		t.Errorf("by the plan's guess, %v s are left", left)
	}
	r.timeline.Stages[0].Done = 1
	r.learnPace("sweep", jobs.Report{Outcome: jobs.TaskDone, Start: now, End: now.Add(4 * time.Second)})
	if left := *r.secondsLeft(2); left != 9*4/2+5 || r.secondsLeft(0) != nil {
		t.Errorf("after a task of 4 s, %v s are left", left)
	}
}
