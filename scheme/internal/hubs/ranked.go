package hubs

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The two directions. A sweep up follows the edges and fills in-lists. A sweep down goes against
// them and fills out-lists.
const (
	up = iota
	down
)

// The sections of a rank block. The last three come once for each direction.
const (
	bareSection = iota
	topSection
	rankSection
	wordSection  = rankSection + 2
	hubSection   = wordSection + 2
	rankSections = hubSection + 2
)

// ranked is a poset with a ranking, ready to sweep.
type ranked struct {
	*poset.Poset
	n     int
	sides [2]kernel.Side
	// top lists the top hubs by rank; it is empty with a chain.
	top []uint32
	// hubs lists, for each direction, the vertices that enter any label that way.
	hubs [2][]uint32
}

func newRanked(p *poset.Poset, chain bool) *ranked {
	return &ranked{Poset: p, n: p.Up.N, sides: [2]kernel.Side{
		up:   {Start: p.Up.Start, To: p.Up.To, Chain: chain},
		down: {Start: p.Down.Start, To: p.Down.To, Chain: chain},
	}}
}

// turn converts a position to its number in a direction, or back. The direction down counts from
// the other end.
func (g *ranked) turn(direction int, x uint32) uint32 {
	if direction == down {
		return uint32(g.n-1) - x
	}
	return x
}

func degree(a *graph.Adjacency, x uint32) uint64 { return uint64(a.Start[x+1] - a.Start[x]) }

func (g *ranked) degreeProduct(x uint32) uint64 {
	return (degree(&g.Up, x) + 1) * (degree(&g.Down, g.turn(down, x)) + 1)
}

// members counts the vertices of the element at a position.
func (g *ranked) members(x uint32) uint64 {
	if len(g.Members.To) == g.n {
		return 1 // An acyclic graph is spared a cache miss.
	}
	return degree(&g.Members, x)
}

// elementOf returns the position of the element that Members.To[member] belongs to.
func (g *ranked) elementOf(member int) uint32 {
	next, _ := slices.BinarySearch(g.Members.Start, uint32(member+1))
	return uint32(next - 1)
}

type rankArgs struct {
	Poset   string
	Ranking ranking
	TopHubs int
}

var rankTask = step.Func[rankArgs]{Kind: "rank", Run: func(ctx context.Context, in bulk.Inputs, args rankArgs) ([][]byte, error) {
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	order, err := args.Ranking.order(ctx, in, newRanked(p, false))
	if err != nil {
		return nil, err
	}
	return rank(p, order, args.Ranking.hasChain(), args.TopHubs).sections(), ctx.Err()
}}

// rank gives each element its index in order as its rank. It then finds the top hubs (the paper's
// set S), or the chain vertex, that each element is connected to. That takes one pass in each
// direction.
func rank(p *poset.Poset, order []uint32, chain bool, topHubs int) *ranked {
	g := newRanked(p, chain)
	ranks := make([]uint32, g.n)
	for r, x := range order {
		ranks[x] = uint32(r)
	}
	g.sides[up].Rank, g.sides[down].Rank = ranks, slices.Clone(ranks)
	slices.Reverse(g.sides[down].Rank)

	var path []uint32
	if chain {
		path = g.heaviestPath()
	} else {
		g.top = slices.Clone(order[:min(topHubs, g.n)]) // The rest of order can then be freed.
	}
	g.spreadBothWays(path)
	step.Both(func() { g.hubs[up] = g.usefulHubs(up) }, func() { g.hubs[down] = g.usefulHubs(down) })
	return g
}

func (g *ranked) spreadBothWays(chain []uint32) {
	step.Both(func() { g.spread(up, &g.Up, chain) }, func() { g.spread(down, &g.Down, chain) })
}

// spread finds the top hubs that reach each element. With a chain, it finds the last chain vertex
// that does.
func (g *ranked) spread(direction int, edges *graph.Adjacency, chain []uint32) {
	words := make([]uint64, g.n)
	for r, x := range g.top {
		words[g.turn(direction, x)] = 1 << r
	}
	for _, x := range chain {
		x = g.turn(direction, x)
		words[x] = uint64(x) + 1
	}
	for x := range g.n {
		word := words[x]
		if word == 0 {
			continue
		}
		for _, y := range poset.Row(edges, x) {
			if chain != nil {
				words[y] = max(words[y], word)
			} else {
				words[y] |= word
			}
		}
	}
	g.sides[direction].Top = words
}

func (g *ranked) sections() [][]byte {
	out := make([][]byte, rankSections)
	out[bareSection] = step.JSON(g.bareSizes())
	out[topSection] = step.Bytes(g.top)
	for direction, side := range g.sides {
		out[rankSection+direction], out[wordSection+direction] = step.Bytes(side.Rank), step.Bytes(side.Top)
		out[hubSection+direction] = step.Bytes(g.hubs[direction])
	}
	return out
}

// choice names the rank block that won, and how its labels are written.
type choice struct {
	Poset, Block string
	Coding       label.Kind
}

func (c choice) open(ctx context.Context, in bulk.Inputs) (*ranked, error) {
	p, err := poset.Open(ctx, in, c.Poset)
	if err != nil {
		return nil, err
	}
	s, err := in.Open(ctx, c.Block)
	if err != nil {
		return nil, err
	}
	g := newRanked(p, c.Coding == label.Chained)
	g.top = step.View[uint32](s[topSection])
	for direction := range g.sides {
		g.sides[direction].Rank = step.View[uint32](s[rankSection+direction])
		g.sides[direction].Top = step.View[uint64](s[wordSection+direction])
		g.hubs[direction] = step.View[uint32](s[hubSection+direction])
	}
	return g, nil
}

// hub returns what a sweep needs to know about the hub x, which is numbered in the given direction.
func (g *ranked) hub(direction int, x uint32) kernel.Hub {
	h := kernel.Hub{Vertex: x}
	if words := g.sides[1-direction].Top; words != nil {
		h.Top = words[uint32(g.n-1)-x]
	}
	if g.sides[direction].Chain {
		if h.Top == 0 {
			h.Top = kernel.NoChain
		} else {
			h.Top = uint64(g.n) + 1 - h.Top
		}
	}
	return h
}

// usefulHubs returns the elements that need a sweep. If none of an element's successors would list
// it, then no label lists it, and it is left out.
func (g *ranked) usefulHubs(direction int) []uint32 {
	side, useful := &g.sides[direction], bitmat.NewSet(g.n)
	for x := range uint32(g.n) {
		h := g.hub(direction, x)
		for _, y := range side.Row(x) {
			if side.Rank[y] > side.Rank[x] && !side.Covers(h, y) {
				useful.Add(int(x))
				break
			}
		}
	}
	return useful.Append(make([]uint32, 0, useful.Count()))
}
