package archive_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

func family(name string, n int) *graph.Graph {
	return testbed.Must(families.Generate(name, n, 1, families.Options{}))
}

func withEdges(t testing.TB, g *graph.Graph, relation label.Relation) []byte {
	return testbed.Must(direct.Encode(t.Context(), g, scheme.Options{Relation: relation, WithEdges: true})).File
}

// A countedFile is read by range, as a URL is.
type countedFile struct {
	*bytes.Reader
	reads, bytes atomic.Int64
}

func (f *countedFile) ReadAt(p []byte, offset int64) (int, error) {
	f.reads.Add(1)
	f.bytes.Add(int64(len(p)))
	return f.Reader.ReadAt(p, offset)
}

func byRange(t testing.TB, file []byte) (*archive.Archive, *countedFile) {
	f := &countedFile{Reader: bytes.NewReader(file)}
	return testbed.Must(archive.OpenReaderAt(t.Context(), f, f.Size())), f
}

func listed(t testing.TB, a *archive.Archive, v int, d archive.Direction) (names []string) {
	testbed.NoError(t, a.List(t.Context(), v, d, func(name string) error {
		names = append(names, name)
		return nil
	}))
	return names
}

// fans has two ends with levels so wide that the labels thin them out, and a few ways between them.
func fans() *graph.Graph {
	const width = 5000
	var edges [][2]uint32
	for i := range uint32(width) {
		out, in := 2+i, 2+width+i
		edges = append(edges, [2]uint32{0, out}, [2]uint32{in, 1})
		if i%1000 == 999 {
			between := 2 + 2*width + i/1000
			edges = append(edges, [2]uint32{out, between}, [2]uint32{between, 2 + 2*width - i})
		}
	}
	return graph.FromEdges(2*width+7, edges)
}

func TestPathsAndListsAreThoseOfAPlainSearch(t *testing.T) {
	for name, c := range map[string]struct {
		graph    *graph.Graph
		relation label.Relation
	}{
		"cycles": {family("cyclic", 3000), label.Reach}, "a ring": {family("ring", 1100), label.Reach}, "citations": {family("citation", 5000), label.Order},
		"many ties": {family("grid", 2025), label.Reach}, "a tree": {family("tree", 4100), label.Reach}, "a matrix": {family("three-layer", 300), label.Order},
		"no direction": {family("cyclic", 1024), label.Adjacency}, "dense and no direction": {family("bipartite", 200), label.Adjacency},
		"wide": {fans(), label.Reach}, "two": {graph.FromEdges(2, nil), label.Reach},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, g, file := t.Context(), c.graph, withEdges(t, c.graph, c.relation)
			sides, random := oracle.SidesUnder(g, c.relation), rand.New(rand.NewPCG(1, 2))
			fetched, _ := byRange(t, file)
			for _, a := range []*archive.Archive{testbed.Must(archive.OpenBytes(ctx, file)), fetched} {
				testbed.NoError(t, a.Verify(ctx))
				for i := range testbed.Size(60, 400) {
					u, v, side := min(i, 1)*random.IntN(g.N), random.IntN(g.N), i%3/2
					var want []string
					for w, distance := range oracle.Distances(sides[side], u) {
						if distance == 1 || distance > 1 && c.relation != label.Adjacency {
							want = append(want, strconv.Itoa(w))
						}
					}
					d := archive.Direction(side == 1)
					if got, count := listed(t, a, u, d), testbed.Must(a.Count(ctx, u, d)); !slices.Equal(got, want) || count != len(want) {
						t.Fatalf("vertex %d, side %d: %d listed and %d counted, of %d", u, side, len(got), count, len(want))
					}
					if i == 0 {
						v = 1
					} else if i%3 == 1 && len(want) > 0 {
						v = testbed.Must(strconv.Atoi(want[random.IntN(len(want))]))
					}
					got, err := a.Path(ctx, strconv.Itoa(u), strconv.Itoa(v))
					if want := oracle.Path(g.Names, sides, u, v); err != nil || !slices.Equal(got, want) {
						t.Fatalf("from %d to %d: got %v, %v; want %v", u, v, got, err, want)
					}
				}
			}
		})
	}
}

func TestEdgesChangeNoLabel(t *testing.T) {
	for _, g := range []*graph.Graph{family("tree", 2000), family("citation", 2000), graph.FromEdges(0, nil)} {
		ctx := t.Context()
		plain := testbed.Must(archive.OpenBytes(ctx, testbed.Must(direct.Encode(ctx, g, scheme.Options{})).File))
		a := testbed.Must(archive.OpenBytes(ctx, withEdges(t, g, label.Reach)))
		testbed.NoError(t, a.Verify(ctx))
		if got, want := a.Info(), plain.Info(); got.Fingerprint != want.Fingerprint || got.ArchiveBytes-got.EdgeBytes != want.ArchiveBytes+4 {
			t.Errorf("with edges %+v, and without %+v", got, want)
		}
		if _, err := plain.Path(ctx, "0", "1"); !errors.Is(err, archive.ErrNoEdges) {
			t.Errorf("a path without edges: %v", err)
		}
		if _, err := a.Path(ctx, "nobody", "nobody"); !errors.Is(err, archive.ErrUnknownVertex) {
			t.Errorf("a path between unknown vertices: %v", err)
		}
		if err := a.Neighbours(ctx, []int{g.N}, archive.From, nil); !errors.Is(err, archive.ErrUnknownVertex) {
			t.Errorf("the neighbours of a vertex past the last: %v", err)
		}
	}
}

func TestLittleIsFetched(t *testing.T) {
	g := family("tree", 300_000)
	file := withEdges(t, g, label.Reach)
	a, f := byRange(t, file)
	ancestors := listed(t, a, 5, archive.From)
	if len(ancestors) < 5 || f.bytes.Load() > int64(40+14*len(ancestors))<<10 {
		t.Errorf("a list of %d names read %d of %d bytes", len(ancestors), f.bytes.Load(), len(file))
	}

	// Each end has 5,000 neighbours, whose pages lie side by side.
	a, f = byRange(t, withEdges(t, fans(), label.Reach))
	if path := testbed.Must(a.Path(t.Context(), "0", "1")); len(path) != 5 || f.reads.Load() > 20 {
		t.Errorf("the path %v took %d reads", path, f.reads.Load())
	}
}

func TestConcurrentPaths(t *testing.T) {
	g := family("grid", 3600)
	a, sides := testbed.Must(archive.OpenBytes(t.Context(), withEdges(t, g, label.Reach))), oracle.Sides(g)
	var group sync.WaitGroup
	for u := range 16 {
		want := oracle.Path(g.Names, sides, u, u+16)
		group.Go(func() {
			if got, err := a.Path(t.Context(), strconv.Itoa(u), strconv.Itoa(u+16)); err != nil || !slices.Equal(got, want) {
				t.Errorf("from %d: got %v, %v; want %v", u, got, err, want)
			}
		})
	}
	group.Wait()
}

func TestEveryByteOfTheEdgesIsChecked(t *testing.T) {
	g := family("cyclic", 40)
	ctx, good, sides := t.Context(), withEdges(t, g, label.Reach), oracle.Sides(g)
	for at := range good {
		file := slices.Clone(good)
		file[at] ^= 1 << (at % 8)
		a, err := archive.OpenBytes(ctx, file)
		for u := 0; err == nil && u < g.N; u += 3 {
			if got, err := a.Path(ctx, strconv.Itoa(u), "7"); err == nil && !slices.Equal(got, oracle.Path(g.Names, sides, u, 7)) {
				t.Fatalf("byte %d changed: the wrong path %v", at, got)
			}
		}
		if err == nil {
			err = a.Verify(ctx)
		}
		if !errors.Is(err, archive.ErrDamaged) && !errors.Is(err, archive.ErrFormat) {
			t.Fatalf("byte %d changed: %v", at, err)
		}
	}
}

// forged returns the labels of the path 0, 1, 2 with any two records, all under sound checksums.
func forged(t testing.TB, labels [][]byte, successors, predecessors []byte) []byte {
	records := pages.NewSegmentWriter(pages.EdgeShift, nil)
	records.Add([]byte("0"), successors)
	records.Add([]byte("1"), predecessors)
	edgeSummary, edgeBody := records.Finish()
	edgeHead, edgeSize, err := pages.Head(pages.Meta{Shift: pages.EdgeShift}, [][]byte{edgeSummary})
	testbed.NoError(t, err)
	w := pages.NewSegmentWriter(2, nil)
	for v, l := range labels {
		w.Add([]byte(strconv.Itoa(v)), l)
	}
	summary, body := w.Finish()
	head, _, err := pages.Head(pages.Meta{Shift: 2, Edges: 2, EdgeHead: edgeHead, EdgeSize: edgeSize}, [][]byte{summary})
	return slices.Concat(testbed.Must(head, err), edgeBody, body)
}

func labelsOfThree(t testing.TB) [][]byte {
	encoded := testbed.Must(direct.Encode(t.Context(), graph.FromEdges(3, [][2]uint32{{0, 1}, {1, 2}}), scheme.Options{}))
	return testbed.Must(encoded.Labels(t.Context()))
}

// forgeries start with the true records.
var forgeries = [][2]string{
	{"\x01\x01\x01\x02\x00", "\x00\x01\x00\x01\x01"},
	{"\x01\x01\x01\x03\x00", "\x00\x01\x00\x01\x01"},     // an end past the last vertex
	{"\x01\x01\x01\x02\x00", "\x00\x01\x00\x01\x00"},     // the directions disagree
	{"\x01\x01\x00\x00", "\x00\x01\x00\x00"},             // an edge too few
	{"\x01\x01\x01\x02", "\x00\x01\x00\x01\x01"},         // a row too few
	{"\x01\x01\x01\x02\x00\x00", "\x00\x01\x00\x01\x01"}, // a row too many
	{"\x01\x81\x01\x02\x00", "\x00\x01\x00\x01\x01"},     // a number that runs past its row
}

func TestRecordsAreNotTrusted(t *testing.T) {
	labels := labelsOfThree(t)
	for i, records := range forgeries {
		a := testbed.Must(archive.OpenBytes(t.Context(), forged(t, labels, []byte(records[0]), []byte(records[1]))))
		if err := a.Verify(t.Context()); errors.Is(err, archive.ErrDamaged) != (i > 0) {
			t.Errorf("%q: %v", records, err)
		}
	}
}

func TestTheEdgesOfAnotherArchiveAreRefused(t *testing.T) {
	labels := labelsOfThree(t)
	file := forged(t, labels, []byte(forgeries[0][0]), []byte(forgeries[0][1]))
	other := forged(t, labels, []byte(forgeries[2][0]), []byte(forgeries[2][1]))
	start := 1 + bytes.Index(file[1:], file[:8])
	copy(file[start:], other[start:])
	a := testbed.Must(archive.OpenBytes(t.Context(), file))
	if path, err := a.Path(t.Context(), "0", "1"); !errors.Is(err, archive.ErrDamaged) {
		t.Errorf("got %v, %v", path, err)
	}
}

func FuzzRecords(f *testing.F) {
	labels := labelsOfThree(f)
	for _, records := range forgeries {
		f.Add([]byte(records[0]), []byte(records[1]))
	}
	f.Fuzz(func(t *testing.T, successors, predecessors []byte) {
		ctx, file := t.Context(), forged(t, labels, successors, predecessors)
		fetched, _ := byRange(t, file)
		for _, a := range []*archive.Archive{testbed.Must(archive.OpenBytes(ctx, file)), fetched} {
			isWhole := a.Verify(ctx) == nil
			for pair := range 9 {
				u, v := strconv.Itoa(pair/3), strconv.Itoa(pair%3)
				if path, err := a.Path(ctx, u, v); err != nil && !errors.Is(err, archive.ErrDamaged) || path != nil && path[0] != u {
					t.Fatalf("from %s to %s: %v, %v", u, v, path, err)
				}
				if _, err := a.Count(ctx, pair/3, pair%2 == 0); err != nil && isWhole {
					t.Fatalf("verified, but %v", err)
				}
			}
		}
	})
}

func FuzzEdgeTable(f *testing.F) {
	f.Add(withEdges(f, family("cyclic", 40), label.Reach))
	f.Add(withEdges(f, family("gnp", 9), label.Adjacency))
	f.Fuzz(func(t *testing.T, file []byte) {
		if a, err := archive.OpenBytes(t.Context(), file); err == nil {
			_, pathErr := a.Path(t.Context(), "1", "7")
			if a.Verify(t.Context()) == nil && errors.Is(pathErr, archive.ErrDamaged) {
				t.Fatalf("verified, but %v", pathErr)
			}
		}
	})
}

func BenchmarkPath(b *testing.B) {
	for _, name := range []string{"citation", "grid", "cyclic"} {
		g := family(name, 100_000)
		ctx, file := b.Context(), withEdges(b, g, label.Reach)
		pairs := testbed.Must(oracle.Sample(ctx, g, label.Reach, 400, 1))
		pairs = slices.DeleteFunc(pairs, func(p oracle.Pair) bool { return p.Want != label.True })
		ask := func(a *archive.Archive, i int) {
			testbed.Must(a.Path(ctx, fmt.Sprint(pairs[i%len(pairs)].U), fmt.Sprint(pairs[i%len(pairs)].V)))
		}
		b.Run(name, func(b *testing.B) {
			a := testbed.Must(archive.OpenBytes(ctx, file))
			for i := 0; b.Loop(); i++ {
				ask(a, i)
			}
		})
		b.Run(name+"/by range", func(b *testing.B) {
			var reads, size int64
			for i := 0; b.Loop(); i++ {
				a, f := byRange(b, file)
				ask(a, i)
				reads, size = reads+f.reads.Load(), size+f.bytes.Load()
			}
			b.ReportMetric(float64(reads)/float64(b.N), "requests/op")
			b.ReportMetric(float64(size)/float64(b.N), "fetched-B/op")
		})
	}
}

func TestAskAllBeforeAndAfterTheDigests(t *testing.T) {
	g := family("cyclic", 500)
	a, truth := testbed.Must(archive.OpenBytes(t.Context(), withEdges(t, g, label.Reach))), oracle.NewMatrix(g, label.Reach)
	for u := range 8 {
		var names []string
		for v := range g.N + 1 {
			names = append(names, strconv.Itoa(u), strconv.Itoa(v))
		}
		answers, unknown, err := a.AskAll(t.Context(), names)
		if err != nil || !slices.Equal(unknown, []int{g.N}) {
			t.Fatalf("the unknown pairs %v, %v", unknown, err)
		}
		for v := range g.N {
			if answers[v] != truth.Answer(u, v) {
				t.Fatalf("%d, %d: got %v", u, v, answers[v])
			}
		}
	}
}
