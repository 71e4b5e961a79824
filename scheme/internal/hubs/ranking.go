package hubs

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/splitmix"
	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
)

// A ranking orders the vertices by a weighted sum of two logarithms. No one
// ranking suits every graph, so the plan tries several.
type ranking struct {
	Name string
	// Degree weighs (in-degree + 1)(out-degree + 1).
	Degree int64
	// Ratio weighs a·d/(a+d) for a ancestors and d descendants: the pairs that
	// a hub covers for each entry that it costs.
	Ratio int64
	// Chain takes one long path as the top hub, in place of single vertices.
	Chain bool
}

// hashRounds of eight hashes each estimate a and d, to about a fifth.
const hashRounds = 4

func degree(a *graph.Adjacency, x int) uint64 { return uint64(a.Start[x+1] - a.Start[x]) }

func degreeProduct(p *poset.Poset, x int) uint64 {
	return (degree(&p.Up, x) + 1) * (degree(&p.Down, p.Up.N-1-x) + 1)
}

// order lists the vertices from the highest rank down. Ties are broken by a
// hash, since ties broken by position give a path labels of linear size.
func (r ranking) order(p *poset.Poset) []uint32 {
	n := p.Up.N
	keys := make([]uint64, n)
	if r.Ratio != 0 {
		// The sum of least hashes is about 1/a one way and 1/d the other.
		for seed := range uint64(hashRounds) {
			addLeastHashes(&p.Up, seed, func(x int, sum uint64) { keys[x] += sum })
			addLeastHashes(&p.Down, seed, func(x int, sum uint64) { keys[n-1-x] += sum })
		}
	}
	for x, sum := range keys {
		score := r.Degree*(64*fixed.One-fixed.Log2(degreeProduct(p, x))) + r.Ratio*fixed.Log2(sum)
		// The score is cut to 16 bits, and sorts above the hash that breaks its ties.
		coarse := uint64(score/(r.Degree+r.Ratio)) >> 7
		keys[x] = coarse<<32 | uint64(scramble(uint32(x)))
	}
	keys = sortBits(keys, make([]uint64, n), max(0, 28-bits.Len(uint(n))), 48)
	order := make([]uint32, n)
	for i, key := range keys {
		order[i] = unscramble(uint32(key))
	}
	return order
}

// scramble is a hash with an inverse, so that a sort key need not carry the
// vertex as well. The multipliers of the two are inverses modulo 2^32.
func scramble(x uint32) uint32 {
	x = (x ^ x>>16) * 0x45d9f3b
	x = (x ^ x>>16) * 0x45d9f3b
	return x ^ x>>16
}

func unscramble(x uint32) uint32 {
	x = (x ^ x>>16) * 0x119de1f3
	x = (x ^ x>>16) * 0x119de1f3
	return x ^ x>>16
}

// sortBits sorts keys by their bits lo to hi, and returns whichever of keys and
// spare holds the result.
func sortBits(keys, spare []uint64, lo, hi int) []uint64 {
	const digit = 11
	for shift := lo; shift < hi; shift += digit {
		var next [1 << digit]uint32
		for _, key := range keys {
			next[key>>shift&(1<<digit-1)]++
		}
		startsOf(next[:])
		for _, key := range keys {
			at := &next[key>>shift&(1<<digit-1)]
			spare[*at] = key
			*at++
		}
		keys, spare = spare, keys
	}
	return keys
}

// startsOf turns the sizes of buckets into their starts, and returns the total.
func startsOf[T uint32 | int](sizes []T) (total T) {
	for i, size := range sizes {
		sizes[i] = total
		total += size
	}
	return total
}

// addLeastHashes finds, under eight hash functions, the least hash among each
// vertex and those that it reaches, and reports their sum. A hash is kept in
// 15 bits, as a 5-bit exponent and a 10-bit fraction, four to a word.
func addLeastHashes(a *graph.Adjacency, seed uint64, add func(x int, sum uint64)) {
	least := make([][2]uint64, a.N)
	for x := a.N - 1; x >= 0; x-- {
		var own [2]uint64
		for i := range uint64(4) {
			h := splitmix.Mix(seed<<40 | uint64(x)<<2 | i)
			own[i>>1] = own[i>>1]<<32 | packHash(uint32(h))<<16 | packHash(uint32(h>>32))
		}
		for _, y := range poset.Row(a, x) {
			own[0], own[1] = leastLanes(own[0], least[y][0]), leastLanes(own[1], least[y][1])
		}
		least[x] = own
		var sum uint64
		for shift := 0; shift < 64; shift += 16 {
			sum += unpackHash(own[0]>>shift) + unpackHash(own[1]>>shift)
		}
		add(x, sum)
	}
}

// packHash keeps a hash's order, to ten bits: 6 is 1.1₂ × 2², so 2<<10 | 512.
func packHash(h uint32) uint64 {
	exponent := bits.Len32(h|1) - 1
	return uint64(exponent)<<10 | (uint64(h)<<10>>exponent)&1023
}

func unpackHash(lane uint64) uint64 { return (1024 | lane&1023) << (lane >> 10 & 31) }

// leastLanes takes the lesser of each of four 15-bit lanes. With a lane's top bit
// set, subtracting b clears that bit only if a < b; 0x8000 - 1 then makes it a mask.
func leastLanes(a, b uint64) uint64 {
	const high = 0x8000800080008000
	notLess := ((a | high) - b) & high
	takeB := notLess - notLess>>15
	return a&^takeB | b&takeB
}

// heaviestPath returns the path with the greatest sum of degree products.
func heaviestPath(p *poset.Poset) []uint32 {
	weight := make([]uint64, p.Up.N)
	start := 0
	for x := p.Up.N - 1; x >= 0; x-- {
		for _, y := range poset.Row(&p.Up, x) {
			weight[x] = max(weight[x], weight[y])
		}
		weight[x] += degreeProduct(p, x)
		if weight[x] >= weight[start] {
			start = x
		}
	}
	path := []uint32{uint32(start)}
	for row := poset.Row(&p.Up, start); len(row) > 0; row = poset.Row(&p.Up, int(path[len(path)-1])) {
		next := row[0]
		for _, y := range row {
			if weight[y] > weight[next] {
				next = y
			}
		}
		path = append(path, next)
	}
	return path
}
