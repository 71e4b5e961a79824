package dense

import (
	"cmp"
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
)

const (
	// defaultEpsilon, in millionths, only decides which bitmaps are called red.
	defaultEpsilon = 100_000
	// patience is how many refinements in a row may fail to shorten the labels.
	patience = 4
	maxMoves = 4
)

// A search looks for a good partition of the sample. The view's rows and columns are both the
// sample. The search replaces Lemma 2.2, which needs far more parts than any machine could hold.
type search struct {
	view
	format format
	size   int
	// With exact set, refinement goes on until no pair is epsilon-irregular.
	epsilon int64
	exact   bool
	counts  []uint32
}

// A state is a partition of the sample and what it would cost on the whole graph.
type state struct {
	partition
	pairCounts pairCounts
	design     design
}

func (st *state) betterThan(other *state) bool {
	return other == nil || cmp.Or(cmp.Compare(st.design.Longest, other.design.Longest), st.parts-other.parts) < 0
}

func (s *search) evaluate(p partition) *state { return s.price(p, s.degrees(p).pairCounts(p.of)) }

func (s *search) price(p partition, c pairCounts) *state {
	whole, n, m := newPairCounts(p.parts), int64(s.format.N), int64(s.size)
	for i, row := range c.Pairs {
		whole.Sizes[i] = c.Sizes[i] * n / m
		for j, t := range row {
			whole.Pairs[i][j] = tally{t.Ones * n * n / (m * m), t.Zeros * n * n / (m * m)}
		}
	}
	return &state{p, c, s.format.paint(whole)}
}

// refine splits parts along witnesses for as long as that shortens the labels. It then merges parts
// again wherever a split did not help.
func (s *search) refine(ctx context.Context, start partition) *state {
	current := s.settle(start)
	best := current
	for round, stale := 0, 0; round < 2*maxParts && current.parts < maxParts-2 && ctx.Err() == nil; round++ {
		found := slices.DeleteFunc(s.witnesses(current, round), func(w witness) bool {
			return s.exact && w.deviation < s.epsilon || !s.exact && !w.beyondChance(current.pairCounts)
		})
		// Another pivot may do better, so one empty round is not the end.
		if len(found) == 0 {
			stale += patience / 2
			if stale >= patience {
				break
			}
			continue
		}
		current = s.settle(apply(current.partition, found))
		stale++
		if s.exact || 50*current.design.Longest < 49*best.design.Longest {
			stale = 0
		}
		if s.exact || current.betterThan(best) {
			best = current
		}
		if stale >= patience {
			break
		}
	}
	if s.exact {
		return best
	}
	for _, st := range slices.Compact([]*state{best, current}) {
		for st.parts > 1 {
			st = s.merge(st)
			if st.betterThan(best) {
				best = st
			}
		}
	}
	return best
}

// apply cuts two parts along the best witness. It also applies each witness that is at least half
// as good and involves only parts that are not yet cut.
func apply(p partition, found []witness) partition {
	slices.SortStableFunc(found, func(a, b witness) int { return cmp.Compare(b.gain, a.gain) })
	of, next := slices.Clone(p.of), p.parts
	var touched uint64
	for _, w := range found {
		if 2*w.gain < found[0].gain || next+2 >= maxParts {
			break
		}
		if touched&(1<<w.i|1<<w.j) != 0 {
			continue
		}
		touched |= 1<<w.i | 1<<w.j
		halves := [][]uint32{w.x, w.y}
		if w.i == w.j {
			halves = halves[:1]
		}
		for _, half := range halves {
			for _, v := range half {
				of[v] = uint8(next)
			}
			next++
		}
	}
	return tidy(of)
}

// settle moves each vertex to the part in which its row costs the fewest bits, and repeats that up
// to maxMoves times.
func (s *search) settle(p partition) *state {
	for moves := 0; ; moves++ {
		d := s.degrees(p)
		c := d.pairCounts(p.of)
		if moves == maxMoves {
			return s.price(p, c)
		}
		moved := tidy(cheapest(d, c))
		if slices.Equal(moved.of, p.of) {
			return s.price(p, c)
		}
		p = moved
	}
}

// cheapest gives each row the part whose densities predict it best.
func cheapest(d degrees, c pairCounts) []uint8 {
	rows := len(d.ones[0])
	of, least, cost := make([]uint8, rows), make([]int64, rows), make([]int64, rows)
	for i, pairs := range c.Pairs {
		clear(cost)
		for j, t := range pairs {
			all := fixed.Log2(uint64(2*(t.Ones+t.Zeros) + 2))
			one, zero := all-fixed.Log2(uint64(2*t.Ones+1)), all-fixed.Log2(uint64(2*t.Zeros+1))
			ones, zeros := d.ones[j][:len(cost)], d.zeros[j][:len(cost)]
			for v := range cost {
				cost[v] += int64(ones[v])*one + int64(zeros[v])*zero
			}
		}
		for v := range cost {
			if i == 0 || cost[v] < least[v] {
				of[v], least[v] = uint8(i), cost[v]
			}
		}
	}
	return of
}

// merge joins the two parts whose union adds the least entropy.
func (s *search) merge(st *state) *state {
	c := st.pairCounts
	var keep, drop int
	var least int64
	for i := range st.parts {
		for j := range i {
			inside := c.Pairs[i][i].plus(c.Pairs[j][j]).plus(c.Pairs[i][j]).plus(c.Pairs[j][i])
			loss := inside.entropy() - c.Pairs[i][i].entropy() - c.Pairs[j][j].entropy() - 2*c.Pairs[i][j].entropy()
			for other := range st.parts {
				if a, b := c.Pairs[i][other], c.Pairs[j][other]; other != i && other != j {
					loss += 2 * (a.plus(b).entropy() - a.entropy() - b.entropy())
				}
			}
			if drop == 0 || loss < least {
				keep, drop, least = j, i, loss
			}
		}
	}
	to := func(part int) int {
		if part == drop {
			return keep
		} else if part > drop {
			return part - 1
		}
		return part
	}
	p, merged := partition{make([]uint8, len(st.of)), st.parts - 1}, newPairCounts(st.parts-1)
	for v, part := range st.of {
		p.of[v] = uint8(to(int(part)))
	}
	merged.add(c, to)
	return s.price(p, merged)
}

// irregular marks the pairs of parts for which a witness turns up.
func (s *search) irregular(st *state) []uint64 {
	red := make([]uint64, st.parts)
	for _, w := range s.witnesses(st, 0) {
		if w.deviation >= s.epsilon && (s.exact || w.beyondChance(st.pairCounts)) {
			red[w.i] |= 1 << w.j
			red[w.j] |= 1 << w.i
		}
	}
	return red
}
