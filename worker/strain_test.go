package worker

import (
	"testing"
	"time"
)

func TestStrainShowsOnlyWhileItLasts(t *testing.T) {
	// A step is the time and the signs since the reading before.
	type step struct {
		after   time.Duration
		faults  int64
		waiting bool
		limited uint64
		want    string
	}
	const beat = 2 * time.Second
	for name, steps := range map[string][]step{
		"a burst of reads": {{after: beat, faults: 9000}, {after: beat, faults: 10}, {after: beat, faults: 9000}},
		"thrashing":        {{after: beat, faults: 400}, {after: beat, faults: 400, want: thrashing}, {after: beat}},
		"a roll call between beats": {
			{after: beat, faults: 400}, {after: beat, faults: 400, want: thrashing}, {after: time.Millisecond, want: thrashing},
		},
		"a short wait": {{after: beat, waiting: true}, {after: beat, waiting: true}, {after: beat}, {after: beat, waiting: true}},
		"waits and collections": {
			{after: beat, waiting: true}, {after: beat, limited: 5}, {after: beat, waiting: true}, {after: beat, limited: 1, want: shortOfMemory}, {after: beat},
		},
	} {
		var gauge strainGauge
		now := reading{at: time.Unix(1, 0), faults: 1_000_000, limitedCycle: 7}
		gauge.judge(now)
		for i, s := range steps {
			now = reading{at: now.at.Add(s.after), faults: now.faults + s.faults, limitedCycle: now.limitedCycle + s.limited, isWaiting: s.waiting}
			if got := gauge.judge(now); got != s.want {
				t.Errorf("%s, step %d: got %q, want %q", name, i, got, s.want)
			}
		}
	}
}
