package graph_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

func file(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "edges")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t testing.TB, text string) (*graph.Graph, error) {
	return graph.Read(t.Context(), []string{file(t, text)}, graph.Options{})
}

func nameList(g *graph.Graph) (list []string) {
	for v := range g.Names.Len() {
		list = append(list, string(g.Names.Append(nil, v)))
	}
	return list
}

// checkGraph compares g with a naive reading of well-formed text.
func checkGraph(t *testing.T, g *graph.Graph, text string) {
	t.Helper()
	vertices, edges := map[string]bool{}, map[[2]string]bool{}
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		f := strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(" \t\r\n", c) })
		if i := slices.IndexFunc(f, func(s string) bool { return s[0] == '#' }); i >= 0 {
			f = f[:i]
		}
		if len(f) == 0 {
			continue
		}
		if len(f) != 2 {
			t.Fatalf("accepted the line %q", line)
		}
		vertices[f[0]], vertices[f[1]] = true, true
		if f[0] != f[1] {
			edges[[2]string(f)] = true
		}
	}
	names := slices.SortedFunc(maps.Keys(vertices), func(a, b string) int { return nameorder.Compare([]byte(a), []byte(b)) })
	if got := nameList(g); g.N != len(names) || !slices.Equal(got, names) {
		t.Fatalf("names are %.300s, want %.300s", fmt.Sprint(got), fmt.Sprint(names))
	}
	if g.Edges() != int64(len(edges)) {
		t.Fatalf("%d edges, want %d", g.Edges(), len(edges))
	}
	for u := range g.N {
		for _, v := range row(g.Adjacency, u) {
			if !edges[[2]string{names[u], names[v]}] {
				t.Fatalf("invented the edge %q %q", names[u], names[v])
			}
		}
	}
}

var wellFormed = []string{
	"", "\n\n", "# only a comment", "a a", "0 0\n", "5 6\n6 7\n", "999999999 1\n",
	"\ufeff1 2\r\n2\t3\r\n\r\n  3   1  \r\n1 2\r\n",
	"C# F# # languages\n#a b\n\t# c d\nC# a#b\n",
	"007 7\n7 07\n0 00\n-1 +1\n1.0 1e3\né 世界\n# padding, so that the numbers take the fast path\n",
	"12345678 123456789\n1234567890 1\n1 1234567890\n18446744073709551615 18446744073709551616\n100000000000000000000 !\n",
}

// FuzzRead holds plain edge lists, and the fast path for numbers, to a naive reading.
func FuzzRead(f *testing.F) {
	for _, text := range wellFormed {
		f.Add(text)
	}
	plain := regexp.MustCompile(`\A[0-9a-z.\t \n]*\z`)
	f.Fuzz(func(t *testing.T, text string) {
		known := slices.Contains(wellFormed, text)
		g, err := graph.Read(t.Context(), []string{file(t, text)}, optionsOf(map[bool]string{false: "format=edges header=no"}[known]))
		if err != nil && known {
			t.Fatal(err)
		}
		if known || err == nil && plain.MatchString(text) && !strings.Contains(text, "\t") && !regexp.MustCompile(`\S +\S+ +\S`).MatchString(text) {
			checkGraph(t, g, text)
		}
	})
}

func TestReadKindsOfNames(t *testing.T) {
	kinds := []func(i uint64) string{
		func(i uint64) string { return fmt.Sprint(i%500 + 1) },
		func(i uint64) string { return fmt.Sprint(3 * i) },
		func(i uint64) string { return fmt.Sprint(i * 0x9e3779b97f4a7c15 % 1e9) },
		func(i uint64) string { return fmt.Sprint(i * 0x9e3779b97f4a7c15 >> (i % 64)) },
		func(i uint64) string { return fmt.Sprintf("%d00000000000000000", i) },
		func(i uint64) string { return fmt.Sprintf("%04d", i) },
		func(i uint64) string { return fmt.Sprintf("%s%x", strings.Repeat("prefix/", int(i%50)), i) },
	}
	r := rand.New(rand.NewPCG(3, 0))
	for i, a := range kinds {
		for _, b := range kinds[i:] {
			var text strings.Builder
			for range 15_000 {
				fmt.Fprintln(&text, a(r.Uint64N(5000)), b(r.Uint64N(5000)))
			}
			g, err := read(t, text.String())
			if err != nil {
				t.Fatal(err)
			}
			checkGraph(t, g, text.String())
		}
	}
}

// A long file takes the quick way for numbers, which must see the same rows as the other.
func TestWeightedNumbers(t *testing.T) {
	for _, c := range [][3]string{
		{"1 2 0.5\n", "2\t3 -1e+3\n", numbers}, {"1 2 0.5\n", "2 3\n", "!found 2"}, {"1 2 0.5\n", "2 3 4 5\n", "!found 4"}, {"1 2 0.5\n", "2 3x 1\n", "1>2|2>3x"},
		{"1,2,0.5\n", "2,3,\n", numbers}, {"1,2,0.5\n", "2,3,\"4,\n5,6,\"\n", numbers}, {"1,2,0.5\n", "2,3,4,5\n", "!found 4"}, {"1 2\n", "2 3 #4\n", numbers},
	} {
		usual := strings.Repeat(c[0], 2500)
		expect(t, c[1], describe(read(t, usual+c[1]+usual)), c[2])
	}
}

func TestNestedOptionsStillCount(t *testing.T) {
	var o graph.Options
	o.Options.Source, o.Options.Target, o.Source = "1", "1", "2"
	expect(t, "columns", describe(graph.ReadFrom(t.Context(), "g", strings.NewReader("a b\nb c\n"), o)), "b>a|c>b")
}

func TestReadNamesTheFirstBadLine(t *testing.T) {
	good := strings.Repeat("100 200\n", 600_000)
	for _, c := range []struct{ text, want string }{
		{"a b\n\nc\n", `edges:3: expected 2 fields separated by spaces, found 1 in "c"`},
		{good + "1 2 3\n" + good + "x\n", "edges:600001: expected 2 fields separated by spaces, found 3"},
		{"a b\nb c\n" + strings.Repeat("x", 65<<20), "edges:3: the line is longer than 64 MiB"},
	} {
		if _, err := read(t, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "missing")} {
		if _, err := graph.Read(t.Context(), []string{path}, graph.Options{}); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("reading %s gave %v", path, err)
		}
	}
}

func zip(t *testing.T, text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(text))
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestReadGzip(t *testing.T) {
	const one, two = "a b\nb c\n", "c d\n1 2\n"
	first := zip(t, one)
	both := first + zip(t, two)
	g, err := read(t, both)
	if err != nil {
		t.Fatal(err)
	}
	checkGraph(t, g, one+two)
	for size := 2; size < len(both); size++ {
		if _, err := read(t, both[:size]); size != len(first) && (err == nil || !strings.Contains(err.Error(), "cut short")) {
			t.Errorf("cut to %d bytes: %v", size, err)
		}
	}
	altered := []byte(first)
	altered[len(altered)-6] ^= 1
	if _, err := read(t, string(altered)); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("wrong checksum: %v", err)
	}
}

func TestReadSeveralInputs(t *testing.T) {
	zipped := zip(t, "b c\n")
	var done, total int64
	g, err := graph.Read(t.Context(), []string{file(t, "a b"), file(t, zipped)},
		graph.Options{Progress: func(d, n int64) { done, total = d, n }})
	if err != nil {
		t.Fatal(err)
	}
	checkGraph(t, g, "a b\nb c\n")
	if want := int64(3 + len(zipped)); done != want || total != want {
		t.Errorf("progress ended at %d of %d, want %d", done, total, want)
	}
}

func TestCancelWhileInputIsSilent(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	stdin := os.Stdin
	os.Stdin = r
	defer func() { os.Stdin = stdin }()

	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		// More than a pipe holds, so the reading has begun when this returns.
		if _, err := w.Write(bytes.Repeat([]byte("a b\n"), 1<<16)); err != nil {
			t.Error(err)
		}
	}()
	if _, err := graph.Read(ctx, []string{"-"}, graph.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkRead(b *testing.B) {
	generator, err := families.New("cyclic", 2_000_000, 1, families.Options{})
	if err != nil {
		b.Fatal(err)
	}
	var list strings.Builder
	if err := generator.Write(b.Context(), &list, "edges", func(_, _ int64) {}); err != nil {
		b.Fatal(err)
	}
	for _, suffix := range []struct{ name, text string }{{"numbers", ""}, {"words", "-name"}} {
		b.Run(suffix.name, func(b *testing.B) {
			text := strings.NewReplacer(" ", suffix.text+" ", "\n", suffix.text+"\n").Replace(list.String())
			inputs := []string{file(b, text)}
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := graph.Read(b.Context(), inputs, graph.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
