package archive

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/label"
)

// starLabel is that of vertex v in a graph where odd vertices lead to vertex 0,
// which leads to the even ones.
func starLabel(v int) []byte {
	first := byte(0x40)
	if v%2 == 1 {
		first = 0x10
	}
	if v == 0 {
		first = 0x50
	}
	l := []byte{first | 2<<2, byte(v << 3), byte(v >> 5), byte(v >> 13), byte(v >> 21), 1}
	if v == 0 {
		l = append(l, 1)
	}
	return l
}

func starAnswer(u, v int) label.Answer {
	if u == v || (u == 0 || u%2 == 1) && v%2 == 0 {
		return label.True
	}
	return label.False
}

func textName(v int) string { return fmt.Sprintf("package/%08d", v) }

func star(t testing.TB, n int, name func(int) string) []byte {
	t.Helper()
	shift := pages.PageShift(n, func(dst []byte, v int) []byte { return append(dst, name(v)...) })
	w := pages.NewSegmentWriter(shift, nil)
	for v := range n {
		w.Add([]byte(name(v)), starLabel(v))
	}
	summary, body := w.Finish()
	meta := pages.Meta{Scheme: "hubs", Edges: int64(n - 1), Components: int64(n), Shift: shift, Detail: []byte("{}")}
	head, _, err := pages.Head(meta, [][]byte{summary})
	if err != nil {
		t.Fatal(err)
	}
	return append(head, body...)
}

func openFile(t testing.TB, file []byte) (*Archive, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "g.labels")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	a, err := Open(t.Context(), path)
	if err == nil {
		t.Cleanup(func() { _ = a.Close() })
	}
	return a, err
}

func TestConcurrentFirstUse(t *testing.T) {
	const n = 5000
	ctx, a := t.Context(), testbed.Must(openFile(t, star(t, n, textName)))
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			r := rand.New(rand.NewPCG(seed, 0))
			for u := range n {
				v := r.IntN(n)
				byNumber := testbed.Must(a.Query(ctx, u, testbed.Must(a.Lookup(ctx, textName(v)))))
				byLabel := testbed.Must(label.Decode(label.Reach, testbed.Must(a.Label(ctx, u)), testbed.Must(a.Label(ctx, v))))
				byToken := testbed.Must(label.DecodeTokens(testbed.Must(a.Token(ctx, u)), testbed.Must(a.Token(ctx, v))))
				if want := starAnswer(u, v); byNumber != want || byLabel != want || byToken != want || testbed.Must(a.Name(ctx, v)) != textName(v) {
					t.Errorf("%d, %d: got %v, %v, %v; want %v", u, v, byNumber, byLabel, byToken, want)
					return
				}
			}
		})
	}
	group.Wait()
}

func TestLabelsBeforeAndAfterTheIndex(t *testing.T) {
	const n = 5000
	a := testbed.Must(openFile(t, star(t, n, textName)))
	for round := range 4 {
		names, want := []string{"absent"}, [][]byte{nil}
		for v := round; v < n; v += 4 {
			names, want = append(names, textName(v)), append(want, starLabel(v))
		}
		if got := testbed.Must(a.Labels(t.Context(), names)); got[0] != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("round %d gave wrong labels", round)
		}
		if indexed := a.index.table.Load() != nil; indexed != (round >= 2) {
			t.Errorf("round %d: indexed is %v", round, indexed)
		}
	}
}

func TestInfo(t *testing.T) {
	file := star(t, 4, strconv.Itoa)
	got := testbed.Must(openFile(t, file)).Info()
	want := Info{
		Vertices: 4, Edges: 3, Components: 4, Scheme: "hubs", MaxLabelBits: 56, MeanLabelBits: 50,
		ArchiveBytes: int64(len(file)), Fingerprint: got.Fingerprint,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if testbed.Must(openFile(t, star(t, 4, textName))).Info().Fingerprint == got.Fingerprint {
		t.Error("two archives share a fingerprint")
	}
}

func TestNoAllocation(t *testing.T) {
	ctx, a, name := t.Context(), testbed.Must(openFile(t, star(t, 3000, textName))), textName(2500)
	if n := testing.AllocsPerRun(100, func() { testbed.Must(a.Query(ctx, 1, testbed.Must(a.Lookup(ctx, name)))) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestErrors(t *testing.T) {
	ctx, file := t.Context(), star(t, 2000, strconv.Itoa)
	expect := func(want error) func(any, error) {
		return func(_ any, err error) {
			t.Helper()
			if !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	}
	expect(os.ErrNotExist)(Open(ctx, filepath.Join(t.TempDir(), "none")))
	expect(ErrFormat)(Open(ctx, t.TempDir()))
	expect(ErrFormat)(openFile(t, nil))
	expect(ErrFormat)(openFile(t, []byte("a b\n")))
	expect(ErrDamaged)(openFile(t, file[:len(file)-1]))
	expect(ErrFormat)(OpenBytes(ctx, nil))
	expect(ErrDamaged)(OpenReaderAt(ctx, bytes.NewReader(file[:100]), int64(len(file))))

	file[len(file)-1] ^= 1
	a := testbed.Must(openFile(t, file))
	for range 2 { // a page that failed must not count as checked
		expect(ErrDamaged)(a.Query(ctx, 0, 1999))
		expect(ErrDamaged)(a.Token(ctx, 1999))
	}
	expect(ErrDamaged)(nil, a.Verify(ctx))
	expect(ErrUnknownVertex)(a.Lookup(ctx, "2000"))
	expect(ErrUnknownVertex)(a.Lookup(ctx, "01"))
	expect(ErrUnknownVertex)(a.Query(ctx, 0, 2000))
	expect(ErrUnknownVertex)(a.Query(ctx, -1, 0))
	expect(ErrUnknownVertex)(a.Name(ctx, 2000))

	kept := testbed.Must(a.Label(ctx, 1))
	expect(nil)(nil, a.Close())
	if !slices.Equal(kept, starLabel(1)) {
		t.Error("a label did not outlive its archive")
	}
	expect(os.ErrClosed)(a.Query(ctx, 0, 1))
	expect(os.ErrClosed)(a.Lookup(ctx, "0"))
	expect(os.ErrClosed)(a.Detail(ctx))
	expect(os.ErrClosed)(nil, a.Verify(ctx))
}

// FuzzDamage overwrites part of an archive: what still answers must be right,
// whether from a label or from its digest.
func FuzzDamage(f *testing.F) {
	const n = 12
	good := star(f, n, textName)
	for at := 0; at < len(good); at += 9 {
		f.Add(uint(at), []byte{0xff})
	}
	f.Add(uint(0), []byte{})
	f.Fuzz(func(t *testing.T, at uint, patch []byte) {
		ctx, file := t.Context(), slices.Clone(good)
		copy(file[at%uint(len(file)):], patch)
		sound := slices.Equal(file, good)
		a, err := openFile(t, file)
		if err != nil && !sound {
			return
		}
		ranged := testbed.Must(OpenReaderAt(ctx, bytes.NewReader(file), int64(len(file))))
		for _, a := range []*Archive{a, ranged} {
			if whole := a.Verify(ctx) == nil; whole != sound {
				t.Fatalf("verified: %v", whole)
			}
			for i := range n * n {
				u, v := i/n, i%n
				byNumber, numberErr := a.Query(ctx, u, v)
				byName, nameErr := a.Ask(ctx, textName(u), textName(v))
				if want := starAnswer(u, v); numberErr == nil && byNumber != want || nameErr == nil && byName != want {
					t.Fatalf("%d, %d: got %v and %v", u, v, byNumber, byName)
				}
			}
		}
		if sound && a.digests[0].Load() == nil {
			t.Fatal("no answer came from a digest")
		}
	})
}

const benchVertices = 1 << 16

func BenchmarkQuery(b *testing.B) {
	ctx, a := b.Context(), testbed.Must(openFile(b, star(b, benchVertices, strconv.Itoa)))
	b.Run("archive", func(b *testing.B) {
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			testbed.Must(a.Query(ctx, i*7919%benchVertices, i*104729%benchVertices))
		}
	})
	b.Run("decoder alone", func(b *testing.B) {
		labels := make([][]byte, benchVertices)
		for v := range labels {
			labels[v] = testbed.Must(a.view(ctx, v))
		}
		for i := 0; b.Loop(); i++ {
			testbed.Must(label.Decode(label.Reach, labels[i*7919%benchVertices], labels[i*104729%benchVertices]))
		}
	})
}

func BenchmarkLookup(b *testing.B) {
	for kind, name := range map[string]func(int) string{"numbers": strconv.Itoa, "text": textName} {
		ctx, a := b.Context(), testbed.Must(openFile(b, star(b, benchVertices, name)))
		names := make([]string, benchVertices)
		for i, v := range rand.New(rand.NewPCG(1, 0)).Perm(benchVertices) {
			names[i] = name(v)
		}
		b.Run(kind, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				testbed.Must(a.Lookup(ctx, names[i%benchVertices]))
			}
		})
	}
}
