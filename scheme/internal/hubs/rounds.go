package hubs

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// This file has the decisions about the rounds of covering: how large each sample is, and how many
// hubs each round chooses.

const (
	// The first sample has firstSources in each direction. On a graph with a long chain, one source
	// may meet half of the elements, so it has only firstChainedSources.
	firstSources        = 32
	firstChainedSources = 8
	// A sample has at most mostGrowth times the sources of the one before, since a nearly empty sample
	// is a poor guide.
	mostGrowth = 128
	// With mostSources in each direction, a record has room for its source's number, even if the
	// batches are narrow.
	mostSources = 1 << (sourceBits - 5)
	// A sample is replaced if the budget allows one with thinFactor times as many sources.
	thinFactor = 6
	// A sample gets one task in each direction for every costPerTask visits and pairs. Such a task
	// takes about 0.1 s.
	costPerTask = 8 << 20

	// The first round chooses at least firstHubs hubs, and each later round multiplies their number
	// by at least growth. Once one element in every lastShare is a hub, there is one last round.
	// Fewer rounds would mean less waiting for a fleet, but a growth of 5 makes the labels of a
	// timetable a tenth longer.
	firstHubs = 16
	growth    = 3
	lastShare = 12
)

// An effort says how much time may go into shorter labels.
type effort struct {
	// A sample aims at so many uncovered pairs.
	pairs int64
	// It is made smaller if it would visit more elements and edges than work.
	work int64
	// It has at most one source for every leastStride vertices.
	leastStride int64
	// Light hubs may add one entry for every entriesPerNeedless.
	entriesPerNeedless int64
}

// effortFor returns the effort for a poset. A small one has time for more than a large one.
func effortFor(p poset.Summary, high bool) effort {
	n := int64(p.Elements)
	pass := n + p.Edges
	var e effort
	switch {
	case high:
		e = effort{pairs: 40 * n, work: 20 * pass, leastStride: 4, entriesPerNeedless: 1000}
	case shapeOf(p).large:
		// Six passes, but as few as three where there are over five edges for each element.
		work := max(6*min(pass, 6*n), 3*pass)
		e = effort{pairs: 12 * n, work: work, leastStride: 6, entriesPerNeedless: 100}
	default:
		e = effort{pairs: 16 * n, work: 8 * pass, leastStride: 6, entriesPerNeedless: 200}
	}
	e.leastStride = max(e.leastStride, step.Ceil(int64(p.Vertices), mostSources))
	return e
}

func (e effort) firstStride(p poset.Summary) int64 {
	sources := int64(firstSources)
	if shapeOf(p).chained {
		sources = firstChainedSources
	}
	return max(e.leastStride, int64(p.Vertices)/sources)
}

// nextStride returns the smallest stride that the budget allows. expected is the size that a sample
// would have at the given stride.
func (e effort) nextStride(stride int64, expected sampleSize) int64 {
	byPairs := stride * expected.Pairs / e.pairs
	byWork := stride * expected.Work / e.work
	return max(e.leastStride, stride/mostGrowth, byPairs, byWork)
}

// isThin reports whether a sample is so far below the budget that it should be drawn again.
func (e effort) isThin(stride int64, s sampleSize) bool {
	return thinFactor*e.nextStride(stride, s) <= stride
}

// thinning returns how often choose must halve a sample's sources, so that it keeps no more records
// than the sample should have had pairs. That is seldom needed, since most pairs have no record.
func (e effort) thinning(s sampleSize) int {
	const leastRecords, mostHalvings = 1 << 22, 6
	most := max(leastRecords, e.pairs)
	return min(mostHalvings, bits.Len64(uint64(max(0, s.Records-1)/most)))
}

// nextGoal returns how many hubs there should be after the next round. If there are so many already,
// that round is the last.
func nextGoal(p poset.Summary, chosen int) int { return min(growth*chosen, p.Elements/lastShare) }

// pairsLeft estimates how many of a sample's pairs another sample would find, after hubs have covered
// some of its weight. Those hubs were chosen to fit this sample, so they will cover less of the next
// one. At least a quarter of the pairs is expected to remain.
func (s sampleSize) pairsLeft(covered uint64) int64 {
	gone := mulDiv(uint64(s.Pairs), covered, max(1, covered, s.Weight))
	return max(s.Pairs/4, s.Pairs-int64(gone))
}

// cutSample returns the batches of each direction of a sample, and the tasks that share those. Every
// task of a direction has the same number of batches, even though those are then not full.
func cutSample(p poset.Summary, stride int64, widths [2]int, expected sampleSize) (batches [2]int, tasks int) {
	for direction, width := range widths {
		batches[direction] = int(step.Ceil(int64(p.Vertices), stride*int64(width)))
	}
	// Each task sets up arrays as long as the graph, so a large graph gets larger tasks.
	byCost := step.Ceil(expected.Work+expected.Pairs, max(costPerTask, 2*int64(p.Elements)))
	tasks = max(1, min(int(byCost), batches[up], batches[down]))
	for direction, full := range batches {
		batches[direction] = step.Ceil(full, tasks) * tasks
	}
	return batches, tasks
}

// degreeRoot returns the root of the degree product that multiplies a score. In a shallow graph, the
// degrees say much about the pairs that a hub covers. In one with a long chain they say little.
func degreeRoot(p poset.Summary) int {
	const shallowRoot, chainedRoot = 3, 6
	if shapeOf(p).chained {
		return chainedRoot
	}
	return shallowRoot
}
