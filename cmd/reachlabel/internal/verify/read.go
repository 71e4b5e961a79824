package verify

import (
	"cmp"
	"context"
	"fmt"
	"hash/maphash"
	"math/bits"
	"runtime"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/format/nameorder"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
)

// runBytes bounds the names that are held at once.
const runBytes = 4 << 20

// A numbering finds an archive's vertices by a hash of their names, in 13 bytes each.
type numbering struct {
	seed   maphash.Seed
	hashes []uint64
	// slots is an open hash table of vertices plus one.
	slots []uint32
	// The first run vertices are named by the numbers from first on, and need no table.
	first, run uint32
}

// numberingOf tries seeds until no two names have one hash.
func numberingOf(ctx context.Context, a *archive.Archive, display *progress.Display) (*numbering, error) {
	n := a.Info().Vertices
	t := &numbering{seed: maphash.MakeSeed(), hashes: make([]uint64, 0, n), slots: make([]uint32, n+n/4+1)}
	var last []byte
	collided := false
	err := a.Each(ctx, func(name string, _ []byte) error {
		v := len(t.hashes)
		if v%(1<<16) == 0 {
			display.Update("names", int64(v), int64(n))
		}
		if v > 0 && nameorder.Compare(last, []byte(name)) >= 0 {
			return fmt.Errorf("the archive's names are out of order at %q", name)
		}
		last = append(last[:0], name...)
		t.extendRun(uint32(v), last)
		t.hashes = append(t.hashes, maphash.Bytes(t.seed, last))
		slot := t.slot(t.hashes[v])
		collided = collided || *slot != 0
		*slot = uint32(v + 1)
		return nil
	})
	if err == nil && collided {
		return numberingOf(ctx, a, display)
	}
	return t, err
}

func (t *numbering) extendRun(v uint32, name []byte) {
	if v != t.run || len(name) > builder.SmallDigits || !nameorder.IsNumber(name) {
		return
	}
	number, _ := strconv.Atoi(string(name)) // It is a number.
	if v == 0 {
		t.first = uint32(number)
	}
	if uint32(number) == t.first+v {
		t.run++
	}
}

func (t *numbering) slot(hash uint64) *uint32 {
	i, _ := bits.Mul64(hash, uint64(len(t.slots)))
	for t.slots[i] != 0 && t.hashes[t.slots[i]-1] != hash {
		i = (i + 1) % uint64(len(t.slots))
	}
	return &t.slots[i]
}

func (t *numbering) vertex(name []byte) (uint32, error) {
	v := *t.slot(maphash.Bytes(t.seed, name))
	if v == 0 {
		return 0, mismatchf("it lacks the vertex %q", name)
	}
	return v - 1, nil
}

// A numberer gathers a graph's edges under an archive's numbers.
type numberer struct {
	*numbering
	reverse bool
	seen    bitmat.Set
	edges   edgeList
	// failure is kept from the loader, which would blame a line for it.
	failure error
}

func (g *numberer) add(run builder.Run) (err error) {
	defer func() { g.failure = err }()
	defer catchFullDisk(&err)
	digits := make([]byte, 0, builder.SmallDigits)
	vertices := make([]uint32, run.Names.Len())
	for i := range vertices {
		if vertices[i], err = g.vertex(run.Names.At(i)); err != nil {
			return err
		}
	}
	edges := g.edges.add(run.Edges)
	for i := range edges {
		edge := &edges[i]
		for side, end := range edge {
			if end >= builder.Interned {
				edge[side] = vertices[end-builder.Interned]
			} else if end-g.first < g.run {
				edge[side] = end - g.first
			} else if edge[side], err = g.vertex(strconv.AppendUint(digits, uint64(end), 10)); err != nil {
				return err
			}
			g.seen.Add(int(edge[side]))
		}
		if g.reverse {
			edge[0], edge[1] = edge[1], edge[0]
		}
	}
	return nil
}

// finish returns the edges of a loader that has read every file.
func (g *numberer) finish(l *formats.Loader, n int) (sides [2]oracle.Rows, err error) {
	if l.Matrix.Stride != 0 {
		return g.matrixSides(l, n)
	}
	if err := g.add(l.Cut()); err != nil {
		return sides, err
	}
	if seen := g.seen.Count(); seen != n {
		return sides, mismatchf("it has %d vertices, and the graph has %d", n, seen)
	}
	// The table of names is freed before the rows are built.
	g.numbering = nil
	runtime.GC()
	return g.edges.sides(n), nil
}

// matrixSides is for a dense file that was read as a matrix, and whose names are numbers.
func (g *numberer) matrixSides(l *formats.Loader, n int) (sides [2]oracle.Rows, err error) {
	if rows := l.Matrix.Rows(); rows != n || int(g.run) != n || int(g.first) != l.First {
		return sides, mismatchf("its vertices are not the graph's, which are the numbers from %d to %d", l.First, l.First+rows-1)
	}
	sides = oracle.Sides(&graph.Graph{Adjacency: graph.Adjacency{N: n, Matrix: l.Matrix}})
	if g.reverse {
		slices.Reverse(sides[:])
	}
	return sides, nil
}

// readGraph returns the edges in a space, having compared the names with the archive's.
func readGraph(ctx context.Context, a *archive.Archive, o Options, space bulk.Space, display *progress.Display) (sides [2]oracle.Rows, err error) {
	names, err := numberingOf(ctx, a, display)
	if err != nil {
		return sides, err
	}
	n := a.Info().Vertices
	g := &numberer{numbering: names, reverse: o.Reading.Reverse, seen: bitmat.NewSet(n), edges: edgeList{space: space}}
	display.Update("read", 0, 0)
	files, err := source.AllParts(ctx, o.Inputs)
	if err != nil {
		return sides, err
	}
	l := formats.NewLoader(o.Reading.ForFormats())
	l.Drain, l.RunBytes = g.add, runBytes
	l.Sole = len(files) == 1 && o.Reading.Vertices == ""
	if err := l.LoadAll(ctx, source.Open, files, o.Reading.Vertices); err != nil {
		return sides, cmp.Or(g.failure, err)
	}
	display.Update("rows", 0, 0)
	if sides, err = g.finish(l, n); err != nil {
		return sides, err
	}
	warnings, err := l.Conclude(n, sides[0].Edges, nil)
	display.Note("read " + l.Describe(g.reverse) + formats.Direction(l.Undirected, l.AsWritten, a.Info().Relation == label.Adjacency))
	for _, warning := range warnings {
		display.Note(audit.Prefix + warning)
	}
	return sides, err
}
