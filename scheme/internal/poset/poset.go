// Package poset contracts a digraph's strong components. What is left is a
// partial order, whose elements are numbered so that every edge leads upwards.
package poset

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// The sections of the stage's one block.
const (
	summarySection = iota
	memberStartSection
	memberSection
	levelSection
	upStartSection
	upToSection
	downStartSection
	downToSection
	sections
)

// Summary is what a plan needs to know of the poset.
type Summary struct {
	// Block is where tasks find the poset.
	Block              string
	Vertices, Elements int
	// Edges counts the distinct edges between elements, if the poset has Lists.
	Edges int64
	Lists bool
	// Height counts the elements of a longest path.
	Height int
	// Covers counts the edges from one level to the next, which no path stands in
	// for. Each costs a hub labelling an entry.
	Covers int64
	// Cycle is all that is set for a graph that had to be acyclic and is not.
	Cycle []string `json:",omitempty"`
}

// A Poset is the contracted graph.
type Poset struct {
	// Members lists the vertices of each element.
	Members graph.Adjacency
	// Levels has the length of the longest path to each element, unless there are
	// too many elements for a matrix.
	Levels []uint32
	// Up has the edges. Down has them reversed and renumbered from the other
	// end, x as N-1-x, so that they too lead upwards.
	Up, Down graph.Adjacency
}

// Request describes a graph to contract.
type Request struct {
	Input    input.Source
	Vertices int
	Edges    int64
	// Acyclic refuses a graph with a cycle.
	Acyclic bool
	// Lists asks for Up and Down, which for a dense graph dwarf its matrix.
	Lists bool
}

// Contracting lists takes at most this much heap.
const (
	BytesAVertex = 20
	BytesAnEdge  = 12
)

// Condense is the task that contracts the graph.
var Condense = step.Func[Request]{Kind: "condense", Run: condense}

// Plan contracts the graph.
func Plan(ctx context.Context, r task.Runner, q Request) (Summary, error) {
	stage, memory := "condense", BytesAVertex*int64(q.Vertices)+BytesAnEdge*q.Edges
	if !q.Lists {
		stage, memory = "components", 32*int64(q.Vertices)+int64(q.Vertices)*int64(q.Vertices)/8
	} else if q.Edges > math.MaxUint32 {
		return Summary{}, &task.RefusedError{Cause: fmt.Sprintf(
			"hubs needs %d edges as lists, about %d GiB, and the limit is 2^32-1 edges; use --scheme regular", q.Edges, memory>>30)}
	}
	if err := Condense.One(ctx, r, stage, memory, q); err != nil {
		return Summary{}, err
	}
	s, err := step.ReadJSON[Summary](ctx, r, step.Block(stage, 0), summarySection)
	if len(s.Cycle) > 0 {
		return s, &CycleError{s.Cycle}
	}
	s.Block = step.Block(stage, 0)
	return s, err
}

// Open maps a poset that Plan made.
func Open(ctx context.Context, in task.Inputs, block string) (*Poset, error) {
	s, err := in.Open(ctx, block)
	if err != nil {
		return nil, err
	}
	lists := func(start, to int) graph.Adjacency {
		return graph.Adjacency{N: len(s[start])/4 - 1, Start: step.View[uint32](s[start]), To: step.View[uint32](s[to])}
	}
	return &Poset{
		Members: lists(memberStartSection, memberSection),
		Levels:  step.View[uint32](s[levelSection]),
		Up:      lists(upStartSection, upToSection),
		Down:    lists(downStartSection, downToSection),
	}, nil
}

// Row returns the list of x in a graph that is not a matrix.
func Row(a *graph.Adjacency, x int) []uint32 { return a.To[a.Start[x]:a.Start[x+1]] }

func condense(ctx context.Context, in task.Inputs, args Request) ([][]byte, error) {
	g, err := args.Input.Edges(ctx, in)
	if err != nil {
		return nil, err
	}
	element, n := g.Components()
	if args.Acyclic && n < g.N {
		cycle, err := args.Input.NamesOf(ctx, in, g.N, findCycle(g, element, n))
		return [][]byte{summarySection: step.JSON(Summary{Cycle: cycle})}, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	out, summary := make([][]byte, sections), Summary{Vertices: g.N, Elements: n, Lists: args.Lists}
	var members graph.Adjacency
	var levels []uint32
	if args.Lists {
		lists := input.AsLists(g)
		var up, down graph.Adjacency
		step.Both(func() { up = contract(&lists, element, n) }, func() { members = group(element, n) })
		step.Both(func() { down = mirror(&up) }, func() { levels = summary.measureLists(&up, element[:n]) })
		out[upStartSection], out[upToSection] = step.Bytes(up.Start), step.Bytes(up.To)
		out[downStartSection], out[downToSection] = step.Bytes(down.Start), step.Bytes(down.To)
		summary.Edges = up.Edges()
	} else {
		members = group(element, n)
		levels = summary.measureMatrix(g.Matrix, &members)
	}
	out[memberStartSection], out[memberSection] = step.Bytes(members.Start), step.Bytes(members.To)
	if n <= bitmat.MaxSide {
		out[levelSection] = step.Bytes(levels)
	}
	out[summarySection] = step.JSON(summary)
	return out, nil
}

// ends turns the sizes of lists into where each one ends, and allocates them.
// Filling each list from its end then leaves Start right.
func ends(sizes []uint32) graph.Adjacency {
	var total uint32
	for i, size := range sizes {
		total += size
		sizes[i] = total
	}
	return graph.Adjacency{N: len(sizes) - 1, Start: sizes, To: make([]uint32, total)}
}

func prepend(a *graph.Adjacency, list, item uint32) {
	a.Start[list]--
	a.To[a.Start[list]] = item
}

func group(element []uint32, n int) graph.Adjacency {
	sizes := make([]uint32, n+1)
	for _, x := range element {
		sizes[x]++
	}
	members := ends(sizes)
	for v, x := range slices.Backward(element) {
		prepend(&members, x, uint32(v))
	}
	return members
}

// contract reads the graph in its own order, which keeps the cache misses of
// one vertex independent of the last one's.
func contract(g *graph.Adjacency, element []uint32, n int) graph.Adjacency {
	heads := make([]uint32, len(g.To))
	for e, w := range g.To {
		heads[e] = element[w]
	}
	sizes := make([]uint32, n+1)
	for v, x := range element {
		var leaving uint32
		for _, y := range heads[g.Start[v]:g.Start[v+1]] {
			if y != x {
				leaving++
			}
		}
		sizes[x] += leaving
	}
	up := ends(sizes)
	for v, x := range element {
		for _, y := range heads[g.Start[v]:g.Start[v+1]] {
			if y != x {
				prepend(&up, x, y)
			}
		}
	}
	kept := 0
	for x := range n {
		row := Row(&up, x)
		slices.Sort(row)
		up.Start[x] = uint32(kept)
		kept += copy(up.To[kept:], slices.Compact(row))
	}
	up.Start[n], up.To = uint32(kept), up.To[:kept]
	return up
}

func mirror(up *graph.Adjacency) graph.Adjacency {
	last := uint32(up.N - 1)
	sizes := make([]uint32, up.N+1)
	for _, y := range up.To {
		sizes[last-y]++
	}
	down := ends(sizes)
	for x := range up.N {
		for _, y := range Row(up, x) {
			prepend(&down, last-y, last-uint32(x))
		}
	}
	return down
}
