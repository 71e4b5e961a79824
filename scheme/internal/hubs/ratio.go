package hubs

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/splitmix"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// inverseRatios estimates (a + d)/(a·d), times a constant, for each element with a ancestors and d
// descendants. That equals 1/a + 1/d. The smallest hash among k vertices is about 1/k of the hash's
// range. So the smallest hash among the ancestors estimates 1/a, and the smallest among the
// descendants 1/d.
func (g *ranked) inverseRatios() []uint64 {
	// Four rounds of eight hashes give an error of about 20%.
	const rounds = 4
	sums := make([]uint64, g.n)
	least := [2][]hashes{make([]hashes, g.n), make([]hashes, g.n)}
	for seed := range uint64(rounds) {
		step.Both(func() { g.findLeastHashes(up, seed, least[up]) }, func() { g.findLeastHashes(down, seed, least[down]) })
		for x := range sums {
			sums[x] += least[up][x].sum() + least[down][g.n-1-x].sum()
		}
	}
	return sums
}

// hashes are eight hashes. Each is kept in 15 bits, as a 5-bit exponent and a 10-bit fraction, four
// to a word.
type hashes [2]uint64

func (h hashes) sum() (total uint64) {
	for shift := 0; shift < 64; shift += 16 {
		total += unpackHash(h[0]>>shift) + unpackHash(h[1]>>shift)
	}
	return total
}

// findLeastHashes finds, under eight hash functions, the least hash among each vertex and those that
// it reaches.
func (g *ranked) findLeastHashes(direction int, seed uint64, least []hashes) {
	side := &g.sides[direction]
	for x := g.n - 1; x >= 0; x-- {
		// The least hash of several members is about that many times smaller.
		members := uint32(g.members(g.turn(direction, uint32(x))))
		var own hashes
		for i := range uint64(4) {
			h := splitmix.Mix(seed<<40 | uint64(x)<<2 | i)
			own[i>>1] = own[i>>1]<<32 | packHash(uint32(h)/members)<<16 | packHash(uint32(h>>32)/members)
		}
		for _, y := range side.Row(uint32(x)) {
			own[0] = leastLanes(own[0], least[y][0])
			own[1] = leastLanes(own[1], least[y][1])
		}
		least[x] = own
	}
}

// packHash compresses a hash as a floating-point number, which keeps the order of hashes to ten
// bits. For example, 6 is 1.1₂ × 2², which packs as 2<<10 | 512.
func packHash(h uint32) uint64 {
	exponent := bits.Len32(h|1) - 1
	return uint64(exponent)<<10 | (uint64(h)<<10>>exponent)&1023
}

func unpackHash(lane uint64) uint64 { return (1024 | lane&1023) << (lane >> 10 & 31) }

// leastLanes returns the minimum of a and b in each of four 15-bit lanes. It sets each lane's top
// bit in a and subtracts b, which clears that bit only if a < b. Subtracting 1 from the bits that
// remain turns each into a mask for its lane.
func leastLanes(a, b uint64) uint64 {
	const high = 0x8000800080008000
	notLess := ((a | high) - b) & high
	takeB := notLess - notLess>>15
	return a&^takeB | b&takeB
}
