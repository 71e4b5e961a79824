// Package families generates random graphs of well-known shapes. The same
// arguments give the same graph on every machine.
package families

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/splitmix"
)

// Options holds the parameters of the families. The zero value gives
// each family its defaults.
type Options struct {
	P                    *float64  // replaces a family's probability of ½
	Cliques, Independent int       // the parts of H
	Flip                 float64   // chance that a pair is changed, edge or not
	Layers               []int     // relative sizes of the layers of layered
	Probabilities        []float64 // of an edge from each layer to the next
	Binary               bool      // makes a tree complete and binary
	Degree               int       // the edges of web for each vertex
}

// Family describes one shape of graph.
type Family struct {
	Name, Summary string
	undirected    bool

	// A family is either a list of edges or a table of probabilities.
	sparse func(n int, seed uint64, o Options) edgeSet
	dense  func(p float64, o Options) model
}

// All lists the families.
var All = []Family{
	{Name: "path", Summary: "a directed path", sparse: path},
	{Name: "grid", Summary: "a square grid with edges right and down; the last row may be short", sparse: grid},
	{Name: "random-dag", Summary: "5N uniform pairs, each directed from lower to higher", sparse: randomDAG},
	{Name: "citation", Summary: "each vertex cites 5 older ones, favouring the much cited", sparse: citation},
	{Name: "cyclic", Summary: "1.5N uniform directed edges", sparse: cyclic},
	{Name: "ring", Summary: "random-dag on N/10; the rest are one cycle, with three edges into its first vertices", sparse: ring},
	{Name: "tree", Summary: "each vertex points to a uniform earlier one, or to its parent in a complete binary tree", sparse: tree},
	{Name: "cube", Summary: "the subsets of log2 N items, with an edge for adding one", sparse: cube},
	{Name: "core", Summary: "three-layer on 4,096, with a random forest that leads into it and one that leads out", sparse: core},
	{Name: "web", Summary: "D edges a vertex, whose ends favour a few vertices; nearly all is one strong component", sparse: web},
	{Name: "three-layer", Summary: "layers of N/4, N/2, N/4; edges to the next with probability p",
		dense: func(p float64, _ Options) model { return layers([]int{1, 2, 1}, []float64{p, p}) }},
	{Name: "sandwich", Summary: "layers of N/16, 7N/16, 7N/16, N/16; probabilities 1, p, 1",
		dense: func(p float64, _ Options) model { return layers([]int{1, 7, 7, 1}, []float64{1, p, 1}) }},
	{Name: "layered", Summary: "any layers, with any probabilities from each to the next",
		dense: func(p float64, o Options) model {
			if len(o.Probabilities) == 0 {
				return layers(o.Layers, slices.Repeat([]float64{p}, len(o.Layers)-1))
			}
			return layers(o.Layers, o.Probabilities)
		}},
	{Name: "gnp", undirected: true, Summary: "undirected; each pair with probability p",
		dense: func(p float64, _ Options) model { return model{[]int{1}, func(_, _ int) float64 { return p }} }},
	{Name: "bipartite", undirected: true, Summary: "undirected; two independent sets, probability p across",
		dense: func(p float64, _ Options) model { return parts(0, 2, p) }},
	{Name: "split", undirected: true, Summary: "undirected; a clique and an independent set, probability p across",
		dense: func(p float64, _ Options) model { return parts(1, 1, p) }},
	{Name: "two-cliques", undirected: true, Summary: "undirected; two cliques, probability p across",
		dense: func(p float64, _ Options) model { return parts(2, 0, p) }},
	{Name: "H", undirected: true, Summary: "undirected; any number of cliques and independent sets, probability p across",
		dense: func(p float64, o Options) model { return parts(o.Cliques, o.Independent, p) }},
}

const (
	maxVertices = 1_000_000_000
	maxParts    = 1024
	maxWeight   = maxVertices
	maxDegree   = 1_000_000
)

// Generator yields the edges of one graph, in constant memory for the edges.
type Generator struct {
	n     int
	seed  uint64
	edges edgeSet
	// An undirected family still has each edge in only one slot.
	undirected bool
}

// edgeSet is a list of slots that can be visited in any order. A slot that
// holds no edge gives u == v.
type edgeSet struct {
	slots uint64
	at    func(slot uint64) (u, v uint64)
}

// New checks the arguments and returns the generator of a graph on n vertices.
func New(family string, n int, seed uint64, o Options) (*Generator, error) {
	i := slices.IndexFunc(All, func(f Family) bool { return strings.EqualFold(f.Name, family) })
	if i < 0 {
		var known []string
		for _, f := range All {
			known = append(known, f.Name)
		}
		return nil, fmt.Errorf("unknown family %q: choose from %s", family, strings.Join(known, ", "))
	}
	if n < 0 || n > maxVertices {
		return nil, fmt.Errorf("the number of vertices must be from 0 to %d, not %d", maxVertices, n)
	}
	f := All[i]
	if err := o.check(f); err != nil {
		return nil, err
	}
	g := &Generator{n: n, seed: splitmix.Mix(seed), undirected: f.undirected}
	switch {
	case n < 2:
	case f.sparse != nil:
		g.edges = f.sparse(n, g.seed, o)
	default:
		p := 0.5
		if o.P != nil {
			p = *o.P
		}
		g.edges = f.dense(p, o).edges(n, g.seed, o.Flip)
	}
	return g, nil
}

func (o Options) check(f Family) error {
	chances := append([]float64{o.Flip}, o.Probabilities...)
	if o.P != nil {
		chances = append(chances, *o.P)
	}
	for _, p := range chances {
		if math.IsNaN(p) || p < 0 || p > 1 {
			return fmt.Errorf("a probability must be from 0 to 1, not %v", p)
		}
	}
	switch {
	case f.sparse != nil && (o.P != nil || o.Flip != 0):
		return fmt.Errorf("--p and --flip do not apply to %s", f.Name)
	case f.Name != "tree" && o.Binary:
		return errors.New("--binary applies only to tree")
	case f.Name != "web" && o.Degree != 0:
		return errors.New("--degree applies only to web")
	case o.Degree < 0 || o.Degree > maxDegree:
		return fmt.Errorf("--degree must be from 1 to %d", maxDegree)
	case f.Name != "H" && (o.Cliques != 0 || o.Independent != 0):
		return errors.New("--cliques and --independent apply only to H")
	case f.Name != "layered" && len(o.Layers)+len(o.Probabilities) > 0:
		return errors.New("--layers and --probabilities apply only to layered")
	case f.Name == "H" && (min(o.Cliques, o.Independent) < 0 || o.Cliques+o.Independent < 1 || o.Cliques+o.Independent > maxParts):
		return fmt.Errorf("family H needs --cliques and --independent that add up to between 1 and %d", maxParts)
	case f.Name != "layered":
		return nil
	case len(o.Layers) < 2 || len(o.Layers) > maxParts || slices.Min(o.Layers) < 1 || slices.Max(o.Layers) > maxWeight:
		return fmt.Errorf("layered needs --layers with 2 to %d sizes, each from 1 to %d", maxParts, maxWeight)
	case len(o.Probabilities) > 0 && o.P != nil:
		return errors.New("give --p or --probabilities, not both")
	case len(o.Probabilities) > 0 && len(o.Probabilities) != len(o.Layers)-1:
		return fmt.Errorf("%d layers need %d probabilities, not %d", len(o.Layers), len(o.Layers)-1, len(o.Probabilities))
	}
	return nil
}

// Generate returns a graph of a family in memory: the one that reading the
// output of Generator.Write gives.
func Generate(family string, n int, seed uint64, o Options) (*graph.Graph, error) {
	g, err := New(family, n, seed, o)
	if err != nil {
		return nil, err
	}
	return graph.FromEdges(n, g.appendEdges(nil, 0, g.edges.slots)), nil
}

// appendEdges appends the edges from a range of the shuffled slots.
func (g *Generator) appendEdges(dst [][2]uint32, from, to uint64) [][2]uint32 {
	order, rename := newShuffle(g.edges.slots, g.seed+1), g.renaming()
	for i := from; i < to; i++ {
		if u, v := g.edges.at(order.at(i)); u != v {
			dst = append(dst, [2]uint32{uint32(rename.at(u)), uint32(rename.at(v))})
		}
	}
	return dst
}

func (g *Generator) renaming() shuffle { return newShuffle(uint64(g.n), g.seed+2) }
