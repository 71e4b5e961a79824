package coordinator

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/reachlabel/reachlabel/jobs"
)

func TestAWorkerUnderStrainIsUnreadyBeforeItIsLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, strained := fleet{}, jobs.Heartbeat{Worker: "strained", Slots: 1, Strain: "it is thrashing"}
		f.hear(jobs.Heartbeat{Worker: "sound", Slots: 1})
		if !f.hear(strained) || f.hear(strained) || !slices.Equal(f.strained(), []jobs.Heartbeat{strained}) {
			t.Errorf("the strain was not news exactly once: %v", f)
		}
		time.Sleep(silence + time.Second)
		lost, unready := f.forgetSilent(), f.unready()
		if !slices.Equal(lost, []string{"sound"}) || len(unready) != 1 || !strings.HasSuffix(unready[0].Trouble, "had said that it is thrashing") {
			t.Errorf("%v are lost, and %v unready", lost, unready)
		}
		if !f.hear(strained) || len(f.unready()) > 0 {
			t.Errorf("it did not come back: %v", f)
		}
		time.Sleep(strainedSilence + time.Second)
		if lost := f.forgetSilent(); len(lost) != 1 || len(f) > 0 {
			t.Errorf("%v are lost, and %v left", lost, f)
		}
	})
}

func TestACoordinatorThatStalledLosesNoWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := Config{Interval: 3 * time.Second, Log: slog.New(slog.DiscardHandler)}
		s := stage{runner: &runner{Config: config, fleet: fleet{}, lost: map[string]bool{}}}
		s.fleet.hear(jobs.Heartbeat{Worker: "own", Slots: 1})
		s.countLostWorkers()
		time.Sleep(time.Minute)
		if s.countLostWorkers(); len(s.fleet) != 1 {
			t.Error("the worker was dropped for the coordinator's own stall")
		}
		for range 5 {
			time.Sleep(s.Interval)
			s.countLostWorkers()
		}
		if !s.lost["own"] {
			t.Error("a worker that stayed silent was not lost")
		}
	})
}
