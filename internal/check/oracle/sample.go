package oracle

import (
	"context"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
)

// Pair is a query and its right answer.
type Pair struct {
	U, V int
	Want label.Answer
}

const (
	// budget is the number of vertices and edges that Sample may visit. The
	// costlier a search, the more pairs are drawn from it.
	budget = 1 << 27
	// minPivots searches are made even beyond the budget.
	minPivots = 4
	// tries bounds the hunt for a kind of pair that may not exist.
	tries = 16
)

// Sample returns that many pairs of g with their answers, or none for an empty
// graph. Where g allows, about half are related, near and far, and the rest
// are not, near misses included. Pairs may repeat. The time is at most a
// constant plus a few searches of g. For label.Order, g must have no cycle.
func Sample(ctx context.Context, g *graph.Graph, relation label.Relation, pairs int, seed uint64) ([]Pair, error) {
	return SampleRows(ctx, Sides(g), relation, pairs, seed)
}

// Sides returns the rows along the edges of g, and against them.
func Sides(g *graph.Graph) [2]Rows { return [2]Rows{rowsOf(g), reverse(g)} }

// SampleRows is Sample for a graph that is given by its two sides.
func SampleRows(ctx context.Context, sides [2]Rows, relation label.Relation, pairs int, seed uint64) ([]Pair, error) {
	if sides[0].N == 0 || pairs <= 0 {
		return nil, nil
	}
	s := sampler{relation: relation, random: rand.New(rand.NewPCG(seed, 0))}
	for i, g := range sides {
		s.sides[i] = side{g: g, seen: newBitset(g.N)}
	}

	sample := make([]Pair, 0, pairs)
	spent := 0
	for pivots := 0; len(sample) < pairs; pivots++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cost := s.move()
		spent += cost
		// Share the pairs among as many searches like this as can be afforded.
		affordable := max((budget-spent)/cost+1, minPivots-pivots, 1)
		left := pairs - len(sample)
		for range min(max(left/affordable, 8), left) {
			sample = append(sample, s.draw(len(sample)%2 == 0))
		}
	}
	return sample, nil
}

// reverse is written again here so that a fault in the encoder's shows.
func reverse(g *graph.Graph) Rows {
	if g.IsMatrix() {
		back := &graph.Graph{Adjacency: g.Adjacency}
		back.Matrix.Bits = make([]uint64, len(g.Matrix.Bits))
		// A band of columns at a time keeps the rows being written in the cache.
		for band := 0; band < g.Matrix.Stride; band += 8 {
			for u := range g.N {
				for v := range g.Matrix.Row(u)[band : band+8].All() {
					back.Matrix.Row(64*band + v).Add(u)
				}
			}
		}
		return rowsOf(back)
	}
	start, to := make([]uint32, g.N+1), make([]uint32, len(g.To))
	for _, v := range g.To {
		start[v]++
	}
	for v := range g.N {
		start[v+1] += start[v]
	}
	for u := g.N - 1; u >= 0; u-- {
		for _, v := range g.Successors(u, nil) {
			start[v]--
			to[start[v]] = uint32(u)
		}
	}
	return Lists(start, to)
}

// side is all that the pivot is related to in one direction.
type side struct {
	g     Rows
	seen  bitset
	found []uint32
}

// sampler draws pairs that have its pivot at one end.
type sampler struct {
	relation label.Relation
	random   *rand.Rand
	pivot    int
	sides    [2]side // along the edges, and against them
}

// move searches from a new pivot and returns the cost.
func (s *sampler) move() (cost int) {
	// The end of a random edge favours the busy vertices that uniform picks miss.
	g := s.sides[s.random.IntN(2)].g
	s.pivot = s.random.IntN(g.N)
	if len(g.ends) > 0 && s.random.IntN(2) == 0 {
		s.pivot = int(g.ends[s.random.IntN(len(g.ends))])
	}
	for i := range s.sides {
		d := &s.sides[i]
		for _, v := range d.found {
			d.seen[v/64] = 0
		}
		edges := 0
		if s.relation == label.Adjacency {
			d.found = append(d.found[:0], d.g.Of(s.pivot)...)
			for _, v := range d.found {
				d.seen.add(int(v))
			}
		} else {
			d.found, edges = search(d.g, s.pivot, d.seen, d.found)
		}
		cost += 1 + len(d.found) + edges
	}
	return cost
}

var unrelatedAnswers = []label.Answer{label.False, label.Incomparable}

// draw returns a pair, related or not as asked if it can find one.
func (s *sampler) draw(related bool) (p Pair) {
	for try := range tries {
		v := s.candidate(related)
		forward, backward := s.sides[0].seen.has(v), s.sides[1].seen.has(v)
		p = Pair{U: s.pivot, V: v}
		if s.random.IntN(2) == 0 {
			p.U, p.V, forward, backward = v, s.pivot, backward, forward
		}
		p.Want = answer(s.relation, v == s.pivot, forward, backward)
		// A vertex paired with itself is worth asking, but only now and then.
		if slices.Contains(unrelatedAnswers, p.Want) != related && (v != s.pivot || try == 0) {
			break
		}
	}
	return p
}

// candidate returns a vertex that is likely to be related to the pivot, or not.
func (s *sampler) candidate(related bool) int {
	i := s.random.IntN(2)
	found, back := s.sides[i].found, s.sides[1-i].g
	if len(found) == 0 || !related && s.random.IntN(2) == 0 {
		return s.random.IntN(back.N)
	}
	// Half the picks are uniform, and so mostly far; the others are spread
	// evenly over the scales of distance.
	limit := len(found)
	if s.random.IntN(2) == 0 {
		limit = min(limit, 2<<s.random.IntN(bits.Len(uint(limit))))
	}
	v := int(found[s.random.IntN(limit)])
	// Near misses: a related vertex asked the wrong way round, or one that is
	// a single backward step from it.
	if row := back.Of(v); !related && len(row) > 0 && s.random.IntN(2) == 0 {
		return int(row[s.random.IntN(len(row))])
	}
	return v
}
