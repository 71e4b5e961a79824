package main

import (
	"fmt"
	"math"
	"slices"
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
			r.BytesRead, r.SharedBytes = 1e6, 1e6
		}
		t.Tasks = append(t.Tasks, r, r)
	}
	return t
}

var quick = service{latency: time.Millisecond, stream: 1e8, link: 1e9, hash: 1e9, readRate: 1e4, writeRate: 1e4}

func TestOneWorkerTakesTheSumAndFetchesOnce(t *testing.T) {
	// The first task looks for its block, computes, and takes 12 ms to hash and store it. The
	// others fetch it in 11 ms, and only the last of them waits for its own block to be stored.
	want := []time.Duration{(1 + 20 + 12) * time.Millisecond, (11 + 8*21 + 1) * time.Millisecond}
	if got := recordingOf(sample()).alone(quick); !slices.Equal(got, want) {
		t.Errorf("one worker takes %v", got)
	}
}

func TestAReplayWaitsOutEveryTask(t *testing.T) {
	for workers, least := range map[int]time.Duration{1: 213 * time.Millisecond, 4: 85 * time.Millisecond} {
		if r, err := replay(t.Context(), recordingOf(sample()), quick, workers); err != nil || r.took < least {
			t.Errorf("%d workers took %v: %v", workers, r.took, err)
		}
	}
}

func TestLargeBlocksMoveInPartsAtOnce(t *testing.T) {
	const size = 160 << 20
	oneStream := seconds(size / quick.stream)
	for name, got := range map[string]transfer{"download": quick.download(size), "upload": quick.upload(size)} {
		if got.requests < 16 || got.requests > 18 || got.time > oneStream/4 || got.time < seconds(size/quick.link) {
			t.Errorf("the %s is %+v", name, got)
		}
	}
}

func TestFitFindsAPowerLaw(t *testing.T) {
	if y, exponent := fit([]float64{1, 4, 16}, []float64{3, 24, 192}, 100, 1); math.Abs(y-3000) > 1e-6 || math.Abs(exponent-1.5) > 1e-9 {
		t.Errorf("got %v by the exponent %v", y, exponent)
	}
	for _, ys := range [][]float64{{5, 5}, {0, 5}} {
		if y, _ := fit([]float64{1, 2}, ys, 20, 1); y != 50 {
			t.Errorf("%v grew to %v, not in proportion", ys, y)
		}
	}
}

func TestTheRateIsSharedByAll(t *testing.T) {
	r := rate{perSecond: 1.0 / 4096}
	if first, second := r.admit(2), r.admit(3); second.Sub(first) != 3*4096*time.Second {
		t.Errorf("three more requests took %v", second.Sub(first))
	}
}
