package main

import (
	"fmt"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
)

// One task makes a block of 1 MB, and eight share it. Each computes for 20 ms.
func sample() coordinator.Timeline {
	at := time.Unix(0, 0)
	t := coordinator.Timeline{Start: at, Stages: []jobs.Stage{{Name: "one", Start: at, End: at}, {Name: "many", Start: at, End: at}}}
	report := jobs.Report{Outcome: jobs.TaskDone, Start: at, End: at.Add(30 * time.Millisecond), Waited: 10 * time.Millisecond, Requests: 2, Rounds: 2}
	first := report
	first.Output, first.Size, first.BytesWritten = "one/0", 1e6, 1e6
	t.Tasks = append(t.Tasks, first)
	for i := range 8 {
		r := report
		r.Output, r.Shared = fmt.Sprint("many/", i), "one/0"
		if i == 0 {
			r.BytesRead = 1e6
		}
		t.Tasks = append(t.Tasks, r, r)
	}
	return t
}

var quick = service{latency: time.Millisecond, stream: 1e8, link: 1e9, readRate: 1e4, writeRate: 1e4}

func TestOneWorkerTakesTheSumAndFetchesOnce(t *testing.T) {
	// Nine times 20 ms and two requests, 10 ms to write the block, and 1 ms to fetch it.
	if got := recordingOf(sample(), 1).alone(quick); got != 209*time.Millisecond {
		t.Errorf("one worker takes %v", got)
	}
	if got := recordingOf(sample(), 4).tasks(); got != 33 {
		t.Errorf("splitting gives %d tasks", got)
	}
}

func TestAReplayWaitsOutEveryTask(t *testing.T) {
	for workers, least := range map[int]time.Duration{1: 209 * time.Millisecond, 4: 76 * time.Millisecond} {
		if r, err := replay(t.Context(), recordingOf(sample(), 1), quick, workers); err != nil || r.took < least {
			t.Errorf("%d workers took %v: %v", workers, r.took, err)
		}
	}
}

func TestTheRateIsSharedByAll(t *testing.T) {
	r := rate{each: time.Hour}
	if first, second := r.admit(2), r.admit(3); second.Sub(first) != 3*time.Hour {
		t.Errorf("three more requests took %v", second.Sub(first))
	}
}
