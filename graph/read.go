package graph

import (
	"cmp"
	"context"
	"io"
	"os"
	"sort"
	"sync/atomic"
	"time"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/names"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// Origin tells how a graph was read.
type Origin struct {
	// How is one line.
	How string
	// Undirected is set if the files say that some edges are.
	Undirected bool
	// FirstEdges are the first few, in the order of the files.
	FirstEdges [][2]string
}

// Read returns the union of the graphs in the inputs, each a path, a folder, a
// URL, or "-" for standard input. docs/input.md has the formats and their rules.
func Read(ctx context.Context, inputs []string, o Options) (*Graph, error) {
	var files []string
	for _, input := range inputs {
		parts, err := source.Parts(ctx, input)
		if err != nil {
			return nil, err
		}
		files = append(files, parts...)
	}
	r := &reader{Options: o, files: files, open: source.Open}
	return r.await(ctx, localSize(files))
}

// ReadFrom is Read for one stream. The name appears in messages, and its extension
// helps to detect the format. A read of the stream may outlast a cancelled call.
func ReadFrom(ctx context.Context, name string, stream io.Reader, o Options) (*Graph, error) {
	open := func(ctx context.Context, name string) (*source.Source, error) {
		return cmp.Or(source.StandIn(ctx, name), source.From(ctx, name, stream)), nil
	}
	r := &reader{Options: o, files: []string{name}, open: open}
	return r.await(ctx, 0)
}

// FromNames returns the graph with the given edges. An edge with one empty end, or
// with two equal ends, only declares its vertex. Of the options, Reverse and
// Vertices apply.
func FromNames(ctx context.Context, edges [][2]string, o Options) (*Graph, error) {
	const name = "the edges in memory"
	l := &formats.Loader{Options: o.ForFormats(), How: []string{"pairs of names"}}
	if err := l.AddNamed(ctx, edges); err != nil {
		return nil, table.Named(name, err)
	}
	return finish(ctx, l.Describe(name, 1, o.Reverse), l, o)
}

// await reads the files, reporting progress, until they or the context end.
func (r *reader) await(ctx context.Context, total int64) (*Graph, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	var g *Graph
	failed := make(chan error, 1)
	// Nothing waits for this goroutine: a read of a pipe cannot be interrupted.
	go func() {
		var err error
		g, err = r.read(ctx)
		failed <- err
	}()
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-tick.C:
			r.report(total)
		case err := <-failed:
			if err == nil {
				r.report(total)
			}
			return g, err
		}
	}
}

type reader struct {
	Options
	files []string
	open  func(context.Context, string) (*source.Source, error)
	now   atomic.Pointer[place]
}

// place is the file being read, and the bytes of those before it.
type place struct {
	*source.Source
	before int64
}

func (r *reader) report(total int64) {
	if p := r.now.Load(); p != nil && r.Progress != nil {
		if len(r.files) == 1 {
			total = p.Size()
		}
		r.Progress(p.before+p.Done(), total)
	}
}

func localSize(files []string) (total int64) {
	for _, file := range files {
		info, err := os.Stat(file)
		if err != nil || !info.Mode().IsRegular() {
			return 0
		}
		total += info.Size()
	}
	return total
}

func (r *reader) read(ctx context.Context) (*Graph, error) {
	l := &formats.Loader{Options: r.ForFormats(), Sole: len(r.files) == 1 && r.Vertices == ""}
	var before int64
	var name string
	for _, file := range r.files {
		src, err := r.open(ctx, file)
		if err != nil {
			return nil, err
		}
		r.now.Store(&place{src, before})
		err = l.Load(ctx, src)
		_ = src.Close() // It was only read.
		if err != nil {
			return nil, err
		}
		before, name = before+src.Done(), src.Name
	}
	return finish(ctx, l.Describe(name, len(r.files), r.Reverse), l, r.Options)
}

// finish makes the graph of what a loader has gathered.
func finish(ctx context.Context, how string, l *formats.Loader, o Options) (*Graph, error) {
	if err := l.Check(); err != nil {
		return nil, err
	}
	if o.Vertices != "" {
		src, err := source.Open(ctx, o.Vertices)
		if err != nil {
			return nil, err
		}
		defer src.Close()
		if err := l.AddVertices(src); err != nil {
			return nil, err
		}
	}

	g := &Graph{}
	g.Matrix = l.Matrix
	if g.IsMatrix() {
		g.Names.list = names.List{First: l.First, Run: l.Matrix.Rows()}
	} else {
		g.Names.list, g.Start, g.To = l.Finish()
	}
	g.N = g.Names.Len()
	for _, d := range l.Doubts {
		if g.standsApart(d.U, d.V) {
			return nil, d.Err
		}
	}
	g.Origin = Origin{how, l.Undirected, l.Edges}
	if o.Reverse {
		g.Adjacency = g.Reverse()
		for i, e := range l.Edges {
			l.Edges[i] = [2]string{e[1], e[0]}
		}
	}
	return g, nil
}

// standsApart reports whether two names have no edge but the one between them,
// in a graph that has others.
func (g *Graph) standsApart(a, b string) bool {
	find := func(name string) uint32 {
		return uint32(sort.Search(g.N, func(v int) bool { return nameorder.Compare(g.Names.Append(nil, v), []byte(name)) >= 0 }))
	}
	u, v := find(a), find(b)
	if g.Edges() < 2 || int(max(u, v)) == g.N || string(g.Names.Append(nil, int(u))) != a {
		return false
	}
	touching := len(g.Successors(int(u), nil)) + len(g.Successors(int(v), nil))
	for _, w := range g.To {
		if w == u || w == v {
			touching++
		}
	}
	return touching == 2
}
