package hubs

import (
	"context"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The names of the rankings. docs/schemes.md says where each wins.
const (
	// byDegree orders by (in-degree + 1)(out-degree + 1), times the number of members.
	byDegree = "degree"
	// byChain is byDegree with one long path as the top hub, in place of single vertices.
	byChain = "chain"
	// byRatio orders by a·d/(a + d), for a ancestors and d descendants. That is how many pairs the
	// hub would cover for each entry, if there were no other hub. The estimate is noisy, so it is
	// multiplied by the fourth root of the degree product.
	byRatio = "ratio"
	// byCovering orders by the pairs that a hub covers and the higher hubs do not.
	byCovering = "covering"
)

// A ranking is one way to order the elements.
type ranking struct {
	Name string
	// Cover is the last choose block of a ranking by covering.
	Cover string `json:",omitempty"`
	// DegreeRoot is the one that its rounds used.
	DegreeRoot int `json:",omitempty"`
}

func (r ranking) hasChain() bool { return r.Name == byChain }

// order lists the elements from the highest rank down.
func (r ranking) order(ctx context.Context, in bulk.Inputs, g *ranked) ([]uint32, error) {
	switch r.Name {
	case byRatio:
		inverse := g.inverseRatios()
		return sortedBy(g.n, nil, func(x uint32) int64 {
			return 64*fixed.One - fixed.Log2(inverse[x]) + fixed.Log2(g.degreeProduct(x))/4
		}), nil
	case byCovering:
		blocks, err := step.Read(ctx, in, step.Span{Block: r.Cover, Hi: scoreSection + 1})
		if err != nil {
			return nil, err
		}
		chosen, scores := step.View[uint32](blocks[0][chosenSection]), step.View[score](blocks[0][scoreSection])
		return sortedBy(g.n, chosen, func(x uint32) int64 { return int64(scores[x]+g.bonus(x, r.DegreeRoot)) * (fixed.One / doubling) }), nil
	}
	return sortedBy(g.n, nil, func(x uint32) int64 { return fixed.Log2(g.degreeProduct(x)) + fixed.Log2(g.members(x)) }), nil
}

// sortedBy returns the elements in first, followed by all others in descending order of logarithm.
// A hash breaks ties. Breaking them by position would give a path labels of linear size.
func sortedBy(n int, first []uint32, logarithm func(x uint32) int64) []uint32 {
	keys := make([]uint64, n)
	for x := range keys {
		// A key is 16 bits of the logarithm, followed by the 32-bit hash.
		coarse := uint64(128*fixed.One-1-logarithm(uint32(x))) >> 7
		keys[x] = coarse<<32 | uint64(scramble(uint32(x)))
	}
	keys = sortBits(keys, make([]uint64, n), max(0, 28-bits.Len(uint(n))), 48)
	order, placed := append(make([]uint32, 0, n), first...), bitmat.NewSet(n)
	for _, x := range first {
		placed.Add(int(x))
	}
	for _, key := range keys {
		if x := unscramble(uint32(key)); !placed.Has(int(x)) {
			order = append(order, x)
		}
	}
	return order
}

// scramble is an invertible hash, so the element can be recovered from its sort key. unscramble's
// multiplier is the inverse of this one, modulo 2^32.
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

// heaviestPath returns the path with the greatest sum of degree products.
func (g *ranked) heaviestPath() []uint32 {
	weight := make([]uint64, g.n)
	start := 0
	for x := g.n - 1; x >= 0; x-- {
		for _, y := range poset.Row(&g.Up, x) {
			weight[x] = max(weight[x], weight[y])
		}
		weight[x] += g.degreeProduct(uint32(x))
		if weight[x] >= weight[start] {
			start = x
		}
	}
	path := []uint32{uint32(start)}
	for row := poset.Row(&g.Up, start); len(row) > 0; row = poset.Row(&g.Up, int(path[len(path)-1])) {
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
