package hubs

import (
	"iter"
	"math"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A profile counts one label's sampled entries, by direction and stratum. It shows how
// long the label is, and how long it would be if its vertex ranked higher.
type profile [2][strata]uint16

// A survey is all the hits of one ranking's trials.
type survey struct {
	g      *ranked
	strata [strata]stratum
	hits   [2][strata][]uint64
	// price[direction][stratum][k] is the size, in sixteenths of a bit, of the entries that k hits in
	// that stratum represent.
	price [2][strata][kernel.Lanes + 1]int64
}

// window is how many profiles are built at once. They fit in the processor's cache.
const window = 4096

// profiles yields each position that has a hit, in order.
func (s *survey) profiles() iter.Seq2[uint32, *profile] {
	return func(yield func(uint32, *profile) bool) {
		left, profiles := s.hits, make([]profile, window)
		for first := 0; first < s.g.n; first += window {
			var hit [window / 64]uint64
			end := uint64(first+window) << hitShift
			add := func(direction, stratum int, h uint64) {
				i := h >> hitShift % window
				profiles[i][direction][stratum] = uint16(h)
				hit[i/64] |= 1 << (i % 64)
			}
			for i := range strata {
				rising, falling := left[up][i], left[down][i]
				for ; len(rising) > 0 && rising[0] < end; rising = rising[1:] {
					add(up, i, rising[0])
				}
				for ; len(falling) > 0 && falling[len(falling)-1] < end; falling = falling[:len(falling)-1] {
					add(down, i, falling[len(falling)-1])
				}
				left[up][i], left[down][i] = rising, falling
			}
			for i := range bitmat.Set(hit[:]).All() {
				if !yield(uint32(first+i), &profiles[i]) {
					return
				}
				profiles[i] = profile{}
			}
		}
	}
}

// entries estimates the number of entries in a label.
func (s *survey) entries(p *profile) (count int64) {
	for i, stratum := range s.strata {
		count += int64(p[up][i]+p[down][i]) * int64(stratum.weight)
	}
	return count
}

// setPrices fills in price, from the mean gap between the ranks that a label lists in a stratum.
func (s *survey) setPrices(coding label.Kind) {
	const unit = 256
	for direction := range s.price {
		for i, stratum := range s.strata {
			weight := int64(stratum.weight)
			// A single hit says little about its gap, so use the share of all labels that have a hit
			// here.
			share := 1 + unit*int64(len(s.hits[direction][i]))/int64(s.g.n)
			for hits := int64(1); hits <= kernel.Lanes; hits++ {
				gap := 16 * kernel.Lanes * unit / (unit*(hits-1) + min(unit, share))
				s.price[direction][i][hits] = hits * weight * entryPrice(coding, max(0, gap-16))
			}
		}
	}
}

// entryPrice returns the size of an entry that follows a gap of unlisted ranks. The gap is in
// sixteenths of a rank, and the result is in sixteenths of a bit.
func entryPrice(coding label.Kind, unlisted int64) int64 {
	if coding != label.Packed {
		return 16 * 8 * int64(varintSize(uint32(unlisted/16)))
	}
	const blockHead = 7
	low := max(0, bits.Len64(uint64(unlisted/16))-1)
	return int64(16*(low+1)) + unlisted>>low + blockHead
}

// sum adds up a value of the hits, over the labels of all vertices. Each member of a
// component has its own copy of the label.
func (s *survey) sum(value func(direction, stratum int, hits uint16) int64) (total int64) {
	for direction := range s.hits {
		for i, hits := range s.hits[direction] {
			for _, h := range hits {
				total += value(direction, i, uint16(h)) * int64(s.g.members(uint32(h>>hitShift)))
			}
		}
	}
	return total
}

// allEntries counts the entries of all labels.
func (s *survey) allEntries() int64 {
	return s.sum(func(_, i int, hits uint16) int64 { return int64(hits) * int64(s.strata[i].weight) })
}

// allBits prices the lists of all labels.
func (s *survey) allBits() int64 {
	return s.sum(func(direction, i int, hits uint16) int64 { return s.price[direction][i][hits] }) / 16
}

// bits estimates the size of a label's lists, and the standard deviation of that estimate.
func (s *survey) bits(p *profile) (expected, deviation int64) {
	var variance float64
	for direction := range p {
		for i, hits := range p[direction] {
			if hits > 0 {
				price, weight := s.price[direction][i][hits]/16, int64(s.strata[i].weight)
				expected += price
				// The outer conversion stops the compiler from using a fused multiply-add, which rounds
				// differently.
				variance += float64(float64(price/int64(hits)) * float64(price-price/weight))
			}
		}
	}
	return expected, int64(math.Sqrt(variance))
}

// A histogram sums the entries of labels by length. A label of e entries goes in the bucket
// bits.Len(e/4).
type histogram [40]int64

// findings are what a survey says of single labels.
type findings struct {
	lengths histogram
	// longest is a size in bits that some label's lists are nearly sure to reach. It is two standard
	// deviations below an estimate, since among a million labels many are overestimated by chance.
	longest int64
	// popular is a section for liftArgs.
	popular []byte
}

func (s *survey) examine(tau int64, space bulk.Space) (f findings) {
	const dearestEntry = 40
	popular := step.NewBuckets[uint32](space, 1)
	for x, p := range s.profiles() {
		entries := s.entries(p)
		f.lengths[bits.Len64(uint64(entries/4))] += entries * int64(s.g.members(x))
		if dearestEntry*entries <= min(tau, f.longest) {
			continue
		}
		expected, deviation := s.bits(p)
		f.longest = max(f.longest, expected-2*deviation)
		if expected > tau {
			popular.Append(0, x, s.rankFor(p, liftedTo(tau)))
		}
	}
	f.popular = popular.Sections()[0]
	return f
}

// rankFor returns the rank to lift a vertex to, so that the hubs still above it take the given
// bits.
func (s *survey) rankFor(p *profile, bits int64) uint32 {
	left := 16 * bits
	for i, stratum := range s.strata {
		price := s.price[up][i][p[up][i]] + s.price[down][i][p[down][i]]
		if price > left {
			return uint32(stratum.start + stratum.weight*kernel.Lanes*uint64(left)/uint64(price))
		}
		left -= price
	}
	return uint32(s.g.n)
}
