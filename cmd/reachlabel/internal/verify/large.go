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
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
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
	edges   [][][2]uint32
	// mismatch is kept from the loader, which would blame a line for it.
	mismatch error
}

func (g *numberer) add(run builder.Run) (err error) {
	defer func() { g.mismatch = err }()
	digits := make([]byte, 0, builder.SmallDigits)
	vertices := make([]uint32, run.Names.Len())
	for i := range vertices {
		if vertices[i], err = g.vertex(run.Names.At(i)); err != nil {
			return err
		}
	}
	edges := slices.Concat(run.Edges...)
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
	g.edges = append(g.edges, edges)
	return nil
}

// readNumbered returns the graph with no names, having compared them with the archive's.
func readNumbered(ctx context.Context, a *archive.Archive, o Options, display *progress.Display) (*graph.Graph, error) {
	names, err := numberingOf(ctx, a, display)
	if err != nil {
		return nil, err
	}
	n := a.Info().Vertices
	g := &numberer{numbering: names, reverse: o.Reading.Reverse, seen: bitmat.NewSet(n)}
	display.Update("read", 0, 0)
	files, err := source.AllParts(ctx, o.Inputs)
	if err != nil {
		return nil, err
	}
	l := formats.NewLoader(o.Reading.ForFormats())
	l.Drain, l.RunBytes = g.add, runBytes
	if err := l.LoadAll(ctx, source.Open, files, o.Reading.Vertices); err != nil {
		return nil, cmp.Or(g.mismatch, err)
	}
	if err := g.add(l.Cut()); err != nil {
		return nil, err
	}
	if seen := g.seen.Count(); seen != n {
		return nil, mismatchf("it has %d vertices, and the graph has %d", n, seen)
	}
	// Each step takes the room of the one before.
	g.numbering = nil
	runtime.GC()
	start, to := csr.Build(n, g.edges)
	g.edges = nil
	runtime.GC()
	warnings, err := l.Conclude(n, int64(len(to)), nil)
	display.Note("read " + l.Describe(g.reverse))
	for _, warning := range warnings {
		display.Note(audit.Prefix + warning)
	}
	return &graph.Graph{Adjacency: graph.Adjacency{N: n, Start: start, To: to}}, err
}

// askByScan answers a sample in one pass over the archive, and keeps only its labels.
func askByScan(ctx context.Context, a *archive.Archive, _ *graph.Graph, sample []oracle.Pair) ([]label.Answer, error) {
	wanted, labels := bitmat.NewSet(a.Info().Vertices), map[int][]byte{}
	for _, p := range sample {
		wanted.Add(p.U)
		wanted.Add(p.V)
	}
	v := 0
	err := a.Each(ctx, func(_ string, l []byte) error {
		if wanted.Has(v) {
			labels[v] = slices.Clone(l)
		}
		v++
		return nil
	})
	answers := make([]label.Answer, len(sample))
	for i := 0; i < len(sample) && err == nil; i++ {
		answers[i], err = label.Decode(a.Info().Relation, labels[sample[i].U], labels[sample[i].V])
	}
	return answers, err
}
