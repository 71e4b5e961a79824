package hubs

import "github.com/reachlabel/reachlabel/scheme/internal/poset"

// This file has the plan's decisions about rankings and sweeps, as functions of what it has measured.
// rounds.go has those about the rounds of covering.

const (
	// From largeGraph elements up, a trial takes long enough to be worth avoiding.
	largeGraph = 1 << 19
	// A graph is deep if its longest path has more than deepPath elements.
	deepPath = 64
	// If the mean label is below shortBits, covering gains too little to be worth its rounds.
	shortBits = 200
	// If another scheme already wins with a mean of at most unbeatenBits, covering is unlikely to beat it.
	unbeatenBits = 128

	// The rounds run only if a sampled pair has at least fewBetween elements between its ends, on
	// average. With only a few, hubs seldom cover the same pairs, and the rounds have nothing to
	// correct. With manyBetween, the ranking by degree cannot compete, and gets no trial.
	fewBetween  = 12
	manyBetween = 256
)

// A shape is what a poset's summary says of the rankings that may suit it.
type shape struct {
	large bool
	// chained says that one long path may do better than the top hubs.
	chained bool
	// A graph is tangled unless it is a shallow near-forest or a near-path. In the first, every
	// ranking gives labels of a few entries. In the second, no ranking comes close to the chain.
	tangled bool
}

func shapeOf(p poset.Summary) shape {
	n, height := int64(p.Elements), int64(p.Height)
	deep := height > deepPath
	manyEdges := 2*p.Edges > 3*n
	longButNoPath := deep && height*height > n && 2*height < n
	return shape{large: n > largeGraph, chained: deep && 4*height*height > n, tangled: manyEdges || longButNoPath}
}

// mayNeedRounds reports whether covering could give the job its labels. meanBits is the mean label
// of the best ranking so far, and rivalBits that of another scheme that beats it. Either is 0 if there is
// none.
func mayNeedRounds(meanBits, rivalBits int64) bool {
	isShort := meanBits > 0 && meanBits < shortBits
	rivalWins := rivalBits > 0 && rivalBits <= unbeatenBits
	return !isShort && !rivalWins
}

// isWorthRounds reports whether a first sample shows that the rounds have something to correct.
func (s sampleSize) isWorthRounds() bool { return s.Between >= fewBetween*s.Weight }

// isBeyondDegree reports whether a first sample shows that the ranking by degree would give long labels.
func (s sampleSize) isBeyondDegree() bool { return s.Weight > 0 && s.Between >= manyBetween*s.Weight }

// strataFor returns how many strata the trial of a ranking takes. Half of them are enough to choose
// among the cheap rankings of a small graph, and to see whether a large one can do without the rounds.
func strataFor(s shape, name string, lifted bool) int {
	isScreening := name == byChain || !s.large && name != byCovering
	if isScreening && !lifted {
		return strata / 2
	}
	return strata
}

// winner returns the contender with the shortest labels, among those that beat the baseline. That is
// the ranking by covering if it has had a trial, and otherwise the one by degree.
func winner(tried []contender) contender {
	baseline := tried[0]
	for _, c := range tried {
		if c.ranking.Name == byDegree || c.ranking.Name == byCovering {
			baseline = c
		}
	}
	best := baseline
	for _, c := range tried {
		if c.estimate.beats(baseline.estimate) && c.estimate.Bytes < best.estimate.Bytes {
			best = c
		}
	}
	return best
}

// clearlyShorter reports whether e's labels are at least a tenth shorter. A smaller difference
// could be the sample's noise.
func (e estimate) clearlyShorter(baseline estimate) bool { return 10*e.Bytes < 9*baseline.Bytes }

// beats reports whether e should replace the baseline. If only e needs lifting, it must be a
// quarter shorter, since lifting will make its mean longer.
func (e estimate) beats(baseline estimate) bool {
	if e.needsLifting() && !baseline.AnyPopular {
		return 4*e.Bytes < 3*baseline.Bytes
	}
	return e.clearlyShorter(baseline)
}

const (
	// A budget is at most the number of elements over elementsPerStep. A trial's searches then cost less
	// than its sweeps.
	elementsPerStep = 1 << 8
	// Below fewEntries, a direction's sweeps are so quick that no entry is worth adding.
	fewEntries = 1 << 20
)

// largestBudget returns the largest budget that a trial tries, which is a power of four.
func largestBudget(n int) int {
	budget := mostBudget
	for budget > n/elementsPerStep {
		budget /= 4
	}
	return budget
}

// A workload is a method, and an estimate of what it will make.
type workload struct {
	method
	// entries counts all entries, and lightEntries those of light hubs.
	entries, lightEntries int64
}

// sweptWorkload has no light hubs.
func sweptWorkload(t totals) workload {
	return workload{method: method{Width: t.Width}, entries: t.Entries}
}

// workloadOf chooses the largest budget that meets two conditions. It adds at most one needless entry
// for every entriesPerNeedless. Its abandoned searches take no more steps than there are entries.
func workloadOf(t totals, entriesPerNeedless int64) workload {
	w := sweptWorkload(t)
	if t.Entries < fewEntries {
		return w
	}
	var light searches
	for class, s := range t.Searches {
		budget := 1 << class
		light.add(s)
		if budget > t.Measured || entriesPerNeedless*light.Needless > t.Entries {
			break
		}
		wasted := int64(budget) * (t.Hubs - light.Hubs)
		if budget >= leastBudget && wasted <= t.Entries {
			w.Budget = budget
			w.entries = t.Entries + light.Needless
			w.lightEntries = light.Entries + light.Needless
		}
	}
	return w
}
