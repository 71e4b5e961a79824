package hubs

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
)

// A score is the logarithm of the pairs that a hub would newly cover for each label entry
// that it would cost. Pairs and entries count vertices, so a component weighs by its members.
type score = uint16

// doubling is what a logarithm gains when its argument doubles.
const doubling = 64

func log(x uint64) int { return int(fixed.Log2(x) / (fixed.One / doubling)) }

// A tally is what the sources of one direction say of an element.
type tally struct {
	// met counts the sources that have it as a target.
	met uint64
	// pairs weighs their uncovered pairs that it lies between.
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
		// The hub would enter the label of each uncovered relative. If the sample missed
		// those on this side, the marks of the other direction still show some.
		other := tallies[1-direction]
		entries += max(t.met*stride, other.pairs/max(1, other.met))
		// Both directions estimate the same pairs, and each counts by its number of sources.
		// Half a source comes off, since the best of many noisy scores is partly luck.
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

// floorAfter keeps a sixteenth of the last round's score. That orders the elements which
// the new sample misses.
func floorAfter(last score, members uint64) score {
	return score(max(int(last)-4*doubling, log(members)))
}

// lowered returns a score after other hubs have covered some of its pairs. It falls by the
// square root of the share that is left, since the hub would now also cost fewer entries.
func lowered(s score, all, left uint64) score {
	return score(max(0, int(s)-(log(all+1)-log(left+1))/2))
}

// priorities bounds a sum of two logarithms.
const priorities = 2 * 64 * doubling

// priority multiplies a score by the cube root of the degree product, which has no noise.
func (g *ranked) priority(x uint32, s score) int {
	return int(s) + log(g.degreeProduct(x))/3
}
