package poset

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A search block has two sections: a Summary in which only Elements or Cycle is set, and the
// element of each vertex.
const elementSection = summarySection + 1

var searchTask = step.Func[Request]{Kind: "search", Run: func(ctx context.Context, in bulk.Inputs, q Request) ([][]byte, error) {
	_, element, found, err := search(ctx, in, q)
	return [][]byte{summarySection: step.JSON(found), elementSection: step.Bytes(element)}, err
}}

// search finds the strong components. If the graph must be acyclic and is not, it names a cycle.
func search(ctx context.Context, in bulk.Inputs, q Request) (g input.Edges, element []uint32, found Summary, err error) {
	if g, err = q.Input.Edges(ctx, in); err != nil {
		return g, nil, found, err
	}
	element, found.Elements = g.Components()
	if q.Acyclic && found.Elements < g.N {
		found.Cycle, err = q.Input.NamesOf(ctx, in, g.N, findCycle(g, element, found.Elements))
		return g, nil, found, err
	}
	return g, element, found, ctx.Err()
}

func openElements(ctx context.Context, in bulk.Inputs) ([]uint32, error) {
	sections, err := in.Open(ctx, step.Block(searchStage, 0))
	if err != nil {
		return nil, err
	}
	return step.View[uint32](sections[elementSection]), nil
}

type condenseArgs struct {
	Request
	// Made is set if earlier stages have searched the graph and made the lists.
	Made *madeLists `json:",omitempty"`
}

var condenseTask = step.Func[condenseArgs]{Kind: "condense", Run: func(ctx context.Context, in bulk.Inputs, args condenseArgs) ([][]byte, error) {
	if args.Made != nil {
		return condenseMade(ctx, in, *args.Made)
	}
	g, element, found, err := search(ctx, in, args.Request)
	if err != nil || found.Cycle != nil {
		return [][]byte{summarySection: step.JSON(found)}, err
	}
	if args.Lists {
		up, down := listsAtOnce(g, args.Edges, element, found.Elements, in)
		return withLists(element, up, down), nil
	}
	p := Poset{Members: group(element, found.Elements)}
	p.Levels = found.measureMatrix(g.Matrix, &p.Members)
	return p.sections(found), nil
}}

func condenseMade(ctx context.Context, in bulk.Inputs, made madeLists) ([][]byte, error) {
	element, err := openElements(ctx, in)
	if err != nil {
		return nil, err
	}
	up, down, err := made.read(ctx, in)
	if err != nil {
		return nil, err
	}
	return withLists(element, up, down), nil
}

// withLists returns the block of a poset that has lists.
func withLists(element []uint32, up, down graph.Adjacency) [][]byte {
	p := Poset{Up: up, Down: down, Levels: make([]uint32, up.N)}
	s := Summary{Elements: up.N, Edges: up.Edges(), Lists: true}
	step.Both(func() { p.Members = group(element, up.N) }, func() { s.measureLists(&up, p.Levels) })
	return p.sections(s)
}

func (p *Poset) sections(s Summary) [][]byte {
	s.Vertices = len(p.Members.To)
	if s.Elements > bitmat.MaxSide {
		p.Levels = nil
	}
	return [][]byte{
		summarySection: step.JSON(s), levelSection: step.Bytes(p.Levels),
		memberStartSection: step.Bytes(p.Members.Start), memberSection: step.Bytes(p.Members.To),
		upStartSection: step.Bytes(p.Up.Start), upToSection: step.Bytes(p.Up.To),
		downStartSection: step.Bytes(p.Down.Start), downToSection: step.Bytes(p.Down.To),
	}
}

// group lists the members of each of n elements.
func group(element []uint32, n int) graph.Adjacency {
	start := make([]uint32, n+1)
	to := make([]uint32, len(element))
	for _, x := range element {
		start[x]++
	}
	addUp(start)
	for v, x := range slices.Backward(element) {
		start[x]--
		to[start[x]] = uint32(v)
	}
	return graph.Adjacency{N: n, Start: start, To: to}
}
