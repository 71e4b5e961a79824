package hubs

import (
	"math"

	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

const (
	// These give a sweep task about a quarter of a second of work.
	entriesPerSweep  = 6 << 20
	elementsPerSweep = 1 << 22
	// These keep the lists of one range small enough to stay mostly in the processor's cache.
	entriesPerRange  = 6 << 20
	elementsPerRange = 1 << 19
	// Each batch writes a mark in every range that it touches, so ranges must not be too many.
	maxRanges = 8192
	// entryBytes is the size of an entry in a sweep block. That of a light hub takes twice as much.
	entryBytes = 2
)

// A cut shares the work among tasks. No label depends on it.
type cut struct {
	sweeps, joins, rangesEach int
	// These estimate the entries of all sweep tasks, and the size of their blocks.
	entries, bytes int64
}

func cutFor(elements int, workloads [2]workload) (c cut) {
	for _, w := range workloads {
		c.entries += w.entries
		c.bytes += entryBytes * (w.entries + w.lightEntries)
	}
	n := int64(elements)
	least := min(4, step.Ceil(n, 1024))
	sweeps := max(2*least, c.entries/entriesPerSweep, n/elementsPerSweep)
	ranges := max(least, c.entries/entriesPerRange, n/elementsPerRange)

	// Every join reads from every sweep. On a large graph, use fewer of both to limit the requests.
	joins := ranges
	if requests := max(step.SmallExchange, entryBytes*c.entries/step.RequestBytes); sweeps*joins > requests {
		joins = min(ranges, int64(math.Sqrt(float64(requests/2))))
		sweeps = min(sweeps, requests/joins)
	}
	c.sweeps, c.joins = step.InWaves(int(sweeps)), step.InWaves(int(joins))
	c.rangesEach = step.Ceil(int(min(ranges, maxRanges)), c.joins)
	return c
}
