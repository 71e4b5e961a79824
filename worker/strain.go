package worker

import (
	"runtime/metrics"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/mmap"
)

// A worker under strain still takes tasks, but slowly. Its heartbeats say why, in these words.
const (
	thrashing     = "it is thrashing: it keeps reading its mapped blocks back from disk; leave the system more memory beside --memory"
	shortOfMemory = "it is short of memory: its tasks wait for each other's, or for the garbage collector; raise --memory or the container's limit"
)

const (
	// Readings are at least readingGap apart.
	readingGap = time.Second
	// A process that thrashes waits for the disk on at least thrashingFaults pages a second.
	thrashingFaults = 200
	// A sign counts once it has shown in so many readings in a row. Tasks often wait for a moment.
	thrashingReadings = 2
	shortReadings     = 4
)

// A reading is the signs of strain at one time.
type reading struct {
	at time.Time
	// faults counts the pages that the process has had to wait for the disk to read.
	faults int64
	// limitedCycle is the last collection that Go had to limit, since it took half of the processors' time.
	limitedCycle uint64
	// isWaiting says that a task waits for memory.
	isWaiting bool
}

func (w *worker) takeReading() reading {
	limiter := []metrics.Sample{{Name: "/gc/limiter/last-enabled:gc-cycle"}}
	metrics.Read(limiter)
	return reading{at: time.Now(), faults: mmap.DiskFaults(), limitedCycle: limiter[0].Value.Uint64(), isWaiting: w.memory.waiting.Load() > 0}
}

// A strainGauge turns readings into a verdict.
type strainGauge struct {
	last reading
	// thrashed and short count the latest readings in a row that showed each sign.
	thrashed, short int
}

// judge takes a reading, and returns the strain that the worker is under, or "".
func (g *strainGauge) judge(now reading) string {
	if g.last.at.IsZero() {
		g.last = now
	}
	if gap := now.at.Sub(g.last.at); gap >= readingGap {
		g.thrashed = inARow(g.thrashed, float64(now.faults-g.last.faults) >= thrashingFaults*gap.Seconds())
		g.short = inARow(g.short, now.isWaiting || now.limitedCycle != g.last.limitedCycle)
		g.last = now
	}
	switch {
	case g.thrashed >= thrashingReadings:
		return thrashing
	case g.short >= shortReadings:
		return shortOfMemory
	}
	return ""
}

func inARow(count int, shows bool) int {
	if shows {
		return count + 1
	}
	return 0
}
