package hubs

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/splitmix"
)

// inverseRatios estimates (a + d)/(a·d), times a constant, for each element with a ancestors and d
// descendants. That equals 1/a + 1/d. The smallest hash among k vertices is about 1/k of the hash's
// range. So the smallest hash among the ancestors estimates 1/a, and the smallest among the
// descendants 1/d.
func (g *ranked) inverseRatios() []uint64 {
	// Four rounds of eight hashes give an error of about 20%.
	const rounds = 4
	sums := make([]uint64, g.n)
	for seed := range uint64(rounds) {
		g.addLeastHashes(up, seed, sums)
		g.addLeastHashes(down, seed, sums)
	}
	return sums
}

// addLeastHashes finds, under eight hash functions, the least hash among each
// vertex and those that it reaches, and adds them to its sum. A hash is kept in
// 15 bits, as a 5-bit exponent and a 10-bit fraction, four to a word.
func (g *ranked) addLeastHashes(direction int, seed uint64, sums []uint64) {
	side, least := &g.sides[direction], make([][2]uint64, g.n)
	for x := g.n - 1; x >= 0; x-- {
		position := g.turn(direction, uint32(x))
		// The least hash of several members is about that many times smaller.
		members := uint32(g.members(position))
		var own [2]uint64
		for i := range uint64(4) {
			h := splitmix.Mix(seed<<40 | uint64(x)<<2 | i)
			own[i>>1] = own[i>>1]<<32 | packHash(uint32(h)/members)<<16 | packHash(uint32(h>>32)/members)
		}
		for _, y := range side.To[side.Start[x]:side.Start[x+1]] {
			own[0], own[1] = leastLanes(own[0], least[y][0]), leastLanes(own[1], least[y][1])
		}
		least[x] = own
		for shift := 0; shift < 64; shift += 16 {
			sums[position] += unpackHash(own[0]>>shift) + unpackHash(own[1]>>shift)
		}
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
