package hubs

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
)

// A score is the logarithm of a ratio: the pairs that a hub would newly cover, over the label
// entries that it would cost. Both are counted in vertices, so an element weighs as much as its
// members.
type score = uint16

// Logarithms here are in units of 1/doubling, so doubling the argument adds this much.
const doubling = 64

func log(x uint64) int {
	if x < uint64(len(smallLogs)) {
		return int(smallLogs[x])
	}
	return int(fixed.Log2(x) / (fixed.One / doubling))
}

// smallLogs has most of the logarithms that a round takes, which are several for each element.
var smallLogs = func() (logs [1 << 10]uint16) {
	for x := range logs {
		logs[x] = uint16(fixed.Log2(uint64(x)) / (fixed.One / doubling))
	}
	return logs
}()

// A tally is what the sources of one direction say of an element.
type tally struct {
	// met counts the sources that have the element as a target.
	met uint64
	// pairs is the weight of those sources' uncovered pairs that the element lies between.
	pairs uint64
}

// scoreOf estimates a score from the tallies of both directions. One vertex in each stride
// was a source.
func scoreOf(tallies [2]tally, stride, members uint64) score {
	met := tallies[up].met + tallies[down].met
	if met == 0 {
		return score(log(members))
	}
	// Pairs are counted in sixteenths, so that small scores still differ.
	const unit = 16
	var entries, pairs uint64
	for direction, t := range tallies {
		// The hub would add an entry to the label of each uncovered relative. If the sample missed the
		// relatives on this side, the marks of the other direction still give an estimate.
		other := tallies[1-direction]
		entries += max(t.met*stride, other.pairs/max(1, other.met))
		// Both directions estimate the same pairs, so take their mean, weighted by the number of
		// sources. Subtract half a source, since the best of many noisy scores tends to be too high.
		if t.met > 0 {
			pairs += mulDiv(t.pairs, unit*(2*t.met-1), 2*met)
		}
	}
	// Each entry also covers a pair for each of the hub's own members.
	return score(log(unit*members+mulDiv(pairs, stride, entries)) - log(unit))
}

// mulDiv returns a·b/c, which must fit a word although a·b need not.
func mulDiv(a, b, c uint64) uint64 {
	high, low := bits.Mul64(a, b)
	quotient, _ := bits.Div64(high, low, c)
	return quotient
}

// floorAfter returns the lowest score that an element may get: a sixteenth of its ratio in the last
// round. That keeps the elements that the new sample misses in a useful order.
func floorAfter(last score, members uint64) score {
	return score(max(int(last)-4*doubling, log(members)))
}

// lowered returns a score after other hubs have covered some of its pairs. The ratio is multiplied
// by the square root of the share that is left. It falls less than the pairs do, since the hub
// would now cost fewer entries too.
func lowered(s score, all, left uint64) score {
	return score(max(0, int(s)-(log(all+1)-log(left+1))/2))
}

// priorities bounds a sum of two logarithms.
const priorities = 2 * 64 * doubling

// bonus is what an element's degrees add to its score, to give the priority by which hubs are chosen.
// It multiplies the score's ratio by a root of the degree product, which has no sampling noise.
func (g *ranked) bonus(x uint32, root int) score { return score(log(g.degreeProduct(x)) / root) }
