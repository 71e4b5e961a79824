package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
)

const (
	timedPairs  = 1 << 20
	longestWalk = 32
)

// The mixes of pairs. Nearly all uniform ones are unrelated, which is quick to see.
const (
	uniform = iota
	related
	mixes
)

// A mix is pairs of vertex numbers, and the archive's answers to them.
type mix struct {
	pairs   [][2]int32
	answers []label.Answer
}

// drawMixes makes each related pair of the ends of a random walk, unless there is no edge.
func drawMixes(g *graph.Graph) (all [mixes]mix) {
	random := rand.New(rand.NewPCG(1, 1))
	var space []uint32
	for range timedPairs {
		all[uniform].pairs = append(all[uniform].pairs, [2]int32{random.Int32N(int32(g.N)), random.Int32N(int32(g.N))})
	}
	for hasEdges := g.Edges() > 0; len(all[related].pairs) < timedPairs; {
		u := random.IntN(g.N)
		v := u
		for range 1 + random.IntN(longestWalk) {
			if next := g.Successors(v, &space); len(next) > 0 {
				v = int(next[random.IntN(len(next))])
			}
		}
		if u != v || !hasEdges {
			all[related].pairs = append(all[related].pairs, [2]int32{int32(u), int32(v)})
		}
	}
	return all
}

// time asks every pair, and returns the nanoseconds for each.
func (m *mix) time(ctx context.Context, a *archive.Archive) (float64, error) {
	m.answers = make([]label.Answer, len(m.pairs))
	seconds, err := fastest(func() (err error) {
		for i, p := range m.pairs {
			if m.answers[i], err = a.Query(ctx, int(p[0]), int(p[1])); err != nil {
				return err
			}
		}
		return nil
	})
	return 1e9 * seconds / float64(len(m.pairs)), err
}

func (m *mix) text() (text []byte) {
	for i, p := range m.pairs {
		text = fmt.Appendln(text, p[0], p[1], int(m.answers[i]))
	}
	return text
}
