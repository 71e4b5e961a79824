// Package universal builds the induced-universal graph of Corollary 1.8: its
// vertices are labels, and two are adjacent when the decoder says so. It keeps
// only the labels that the given graphs use.
package universal

import (
	"context"
	"fmt"
	"io"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/input/graph6"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// maxVertices bounds the result, every pair of which is decoded.
const maxVertices = 1 << 15

// A Graph holds each of some graphs as an induced subgraph.
type Graph struct {
	graph6.Graph
	// Places[i][v] is where vertex v of graph i sits.
	Places [][]int
}

// Build reads a graph6 file of the given name, and calls tick after each graph.
func Build(ctx context.Context, name string, r io.Reader, tick func()) (Graph, error) {
	var u Graph
	var labels [][]byte
	number := map[string]int{}
	for graphs := graph6.NewReader(r); ; tick() {
		own, err := next(ctx, graphs)
		if err != nil {
			return u, fmt.Errorf("%s:%d: %w", name, graphs.Line, err)
		} else if own == nil {
			break
		}
		places := make([]int, len(own))
		for v, l := range own {
			if _, known := number[string(l)]; !known {
				number[string(l)], labels = len(labels), append(labels, l)
			}
			places[v] = number[string(l)]
		}
		u.Places = append(u.Places, places)
		if len(labels) > maxVertices {
			return u, fmt.Errorf("%s:%d: the universal graph passes the limit of %d vertices", name, graphs.Line, maxVertices)
		}
	}
	u.Matrix = bitmat.New(len(labels), len(labels))
	for x := 0; x < len(labels) && ctx.Err() == nil; x++ {
		for y := range x {
			// Labels that no graph has together may not decode, and need no edge.
			if answer, err := label.Decode(label.Adjacency, labels[x], labels[y]); err == nil && answer == label.True {
				u.Row(x).Add(y)
				u.Row(y).Add(x)
			}
		}
	}
	return u, ctx.Err()
}

// next returns the labels of the next graph, or nil at the end.
func next(ctx context.Context, graphs *graph6.Reader) ([][]byte, error) {
	if more, err := graphs.More(); !more {
		return nil, err
	}
	g, err := graphs.Read()
	if err != nil {
		return nil, err
	}
	if g.Directed {
		return nil, fmt.Errorf("this is a directed graph, and universal takes graph6")
	}
	named := graph.FromEdges(g.Rows(), nil)
	named.Adjacency = graph.Adjacency{N: g.Rows(), Matrix: g.Matrix}
	e, err := direct.Encode(ctx, named, scheme.Options{Relation: label.Adjacency})
	if err != nil {
		return nil, err
	}
	return e.Labels(ctx)
}
