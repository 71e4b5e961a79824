// Package verify checks an archive's bytes, and compares it with its graph.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/label"
)

// Options name the graph, if there is one, and the pairs to compare.
type Options struct {
	Inputs  []string
	Reading graph.Options
	Samples int
	Seed    uint64
}

// Archive returns one line on what it found to be right.
func Archive(ctx context.Context, a *archive.Archive, o Options, display *progress.Display) (report string, err error) {
	info := a.Info()
	display.Update("checksums", 0, 0)
	if err := a.Verify(ctx); err != nil {
		return "", err
	}
	report = fmt.Sprintf("%d bytes match their checksums", info.ArchiveBytes)
	if len(o.Inputs) == 0 {
		return report, nil
	}
	raw, err := a.Detail(ctx)
	if d, _ := detail.Parse(raw); err == nil && d.SubsetOf > 0 {
		err = errors.New("this archive holds only some of its graph's vertices: compare the whole one with the graph")
	}
	if err != nil {
		return "", err
	}
	// Past this size, the names may be more than fits, and the graph is no matrix.
	read, ask := readNamed, askByName
	if info.Vertices > bitmat.MaxSide {
		read, ask = readNumbered, askByScan
	}
	g, err := read(ctx, a, o, display)
	if err != nil {
		return "", err
	}
	if err := compareEdges(info, g); err != nil {
		return "", err
	}
	display.Update("search", 0, 0)
	sample, err := oracle.Sample(ctx, g, info.Relation, o.Samples, o.Seed)
	if err != nil {
		return "", err
	}
	answers, err := ask(ctx, a, g, sample)
	if err != nil {
		return "", err
	}
	related := 0
	for i, p := range sample {
		got := answers[i]
		if got != p.Want {
			u, errU := a.Name(ctx, p.U)
			v, errV := a.Name(ctx, p.V)
			return "", cmp.Or(errU, errV, mismatchf("for %q and %q it answers %s, and a search answers %s", u, v, got, p.Want))
		}
		if got != label.False && got != label.Incomparable {
			related++
		}
	}
	return fmt.Sprintf("%s; %d sampled pairs (%d related, %d not) match the graph", report, len(sample), related, len(sample)-related), nil
}

func mismatchf(format string, args ...any) error {
	return fmt.Errorf("the archive does not match the graph: "+format, args...)
}

func askByName(ctx context.Context, a *archive.Archive, g *graph.Graph, sample []oracle.Pair) ([]label.Answer, error) {
	names := make([]string, 0, 2*len(sample))
	for _, p := range sample {
		names = append(names, string(g.Names.Append(nil, p.U)), string(g.Names.Append(nil, p.V)))
	}
	return pairs.Ask(ctx, a, names...)
}

// readNamed returns the graph, having compared its names with the archive's.
func readNamed(ctx context.Context, a *archive.Archive, o Options, display *progress.Display) (*graph.Graph, error) {
	info := a.Info()
	reading := reachlabel.Options{Relation: info.Relation, Reading: o.Reading, Progress: display.Update, Note: display.Note}
	g, err := reachlabel.Locations(o.Inputs...).Read(ctx, reading)
	if err != nil {
		return nil, err
	}
	if info.Vertices != g.N {
		return nil, mismatchf("it has %d vertices, and the graph has %d", info.Vertices, g.N)
	}
	var want []byte
	v := 0
	return g, a.Each(ctx, func(name string, _ []byte) error {
		if v%(1<<16) == 0 {
			display.Update("names", int64(v), int64(g.N))
		}
		want = g.Names.Append(want[:0], v)
		if name != string(want) {
			return mismatchf("it has the vertex %q where the graph has %q", name, want)
		}
		v++
		return nil
	})
}

func compareEdges(info archive.Info, g *graph.Graph) error {
	edges := g.Edges()
	if info.Relation == label.Adjacency {
		edges = undirectedEdges(g)
	}
	if info.Edges != edges {
		return mismatchf("it has %d edges, and the graph has %d", info.Edges, edges)
	}
	return nil
}

// undirectedEdges counts an edge once even if g has it both ways.
func undirectedEdges(g *graph.Graph) (edges int64) {
	has := func(u, v int) bool {
		if g.IsMatrix() {
			return g.Matrix.Row(u).Has(v)
		}
		_, found := slices.BinarySearch(g.Successors(u, nil), uint32(v))
		return found
	}
	var space []uint32
	for u := range g.N {
		for _, v := range g.Successors(u, &space) {
			if u < int(v) || !has(int(v), u) {
				edges++
			}
		}
	}
	return edges
}
