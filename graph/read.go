package graph

import (
	"cmp"
	"context"
	"io"
	"os"
	"slices"
	"sort"
	"sync/atomic"
	"time"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/format/nameorder"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/names"
	"github.com/reachlabel/reachlabel/internal/input/source"
)

// Origin tells how a graph was read.
type Origin struct {
	// How is one line.
	How string
	// Undirected is set if the files say that some edges are.
	Undirected bool
	// FirstEdges are the first few, in the order of the files.
	FirstEdges [][2]string
	// Warnings say where the reading may be wrong, and which option settles it.
	Warnings []string
}

// Read returns the union of the graphs in the inputs, each a path, a folder, a
// URL, or "-" for standard input. docs/input.md has the formats and their rules.
func Read(ctx context.Context, inputs []string, o Options) (*Graph, error) {
	files, err := source.AllParts(ctx, inputs)
	if err != nil {
		return nil, err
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
	l := formats.NewLoader(o.ForFormats())
	l.Note(name, "pairs of names")
	if err := l.AddNamed(ctx, edges); err != nil {
		return nil, blame.Named(name, err)
	}
	if err := l.LoadAll(ctx, source.Open, nil, o.Vertices); err != nil {
		return nil, err
	}
	return finish(l, o)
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
	open  formats.Opener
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
	l := formats.NewLoader(r.ForFormats())
	l.Sole = len(r.files) == 1 && r.Vertices == ""
	if err := l.LoadAll(ctx, r.openNext, r.files, r.Vertices); err != nil {
		return nil, err
	}
	return finish(l, r.Options)
}

// openNext moves the progress on to a file.
func (r *reader) openNext(ctx context.Context, file string) (*source.Source, error) {
	src, err := r.open(ctx, file)
	if err != nil {
		return nil, err
	}
	next := &place{Source: src}
	if last := r.now.Load(); last != nil {
		next.before = last.before + last.Done()
	}
	r.now.Store(next)
	return src, nil
}

// finish makes the graph of what a loader has gathered.
func finish(l *formats.Loader, o Options) (*Graph, error) {
	g := &Graph{}
	g.Matrix = l.Matrix
	if g.IsMatrix() {
		g.Names.list = names.List{First: l.First, Run: l.Matrix.Rows()}
	} else {
		g.Names.list, g.Start, g.To = l.Finish()
	}
	g.N = g.Names.Len()
	warnings, err := l.Conclude(g.N, g.Edges(), g.apart(l.Doubts))
	if err != nil {
		return nil, err
	}
	g.Origin = Origin{l.Describe(o.Reverse), l.Undirected, l.Edges, warnings}
	if o.Reverse {
		g.Adjacency = g.Reverse()
		for i, e := range l.Edges {
			l.Edges[i] = [2]string{e[1], e[0]}
		}
	}
	return g, nil
}

// apart returns the doubted edges that share no end with another, in a graph that has others.
func (g *Graph) apart(doubts []formats.Doubt) (apart []formats.Doubt) {
	if len(doubts) == 0 || g.Edges() < 2 {
		return nil
	}
	// A vertex is entered if an edge leads to it, and again if a second does.
	entered, again := bitmat.NewSet(g.N), bitmat.NewSet(g.N)
	for _, v := range g.To {
		if entered.Has(int(v)) {
			again.Add(int(v))
		}
		entered.Add(int(v))
	}
	for _, d := range doubts {
		u, hasU := g.find(d.U)
		v, hasV := g.find(d.V)
		if hasU && hasV && !entered.Has(u) && !again.Has(v) && slices.Equal(g.Successors(u, nil), []uint32{uint32(v)}) && len(g.Successors(v, nil)) == 0 {
			apart = append(apart, d)
		}
	}
	return apart
}

func (g *Graph) find(name string) (v int, found bool) {
	return sort.Find(g.N, func(v int) int { return nameorder.Compare([]byte(name), g.Names.Append(nil, v)) })
}
