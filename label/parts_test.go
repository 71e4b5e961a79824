package label_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

func labelsOf(t testing.TB, family string, n int, f families.Options, o scheme.Options) [][]byte {
	t.Helper()
	g, err := families.Generate(family, n, 1, f)
	if err != nil {
		t.Fatal(err)
	}
	e, err := direct.Encode(t.Context(), g, o)
	if err != nil {
		t.Fatal(err)
	}
	labels, err := e.Labels(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return labels
}

func wordsRead(t testing.TB, r label.Relation, labels [][]byte) (mean float64, most int) {
	const queries = 20_000
	random := rand.New(rand.NewPCG(1, 2))
	for range queries {
		words, err := label.WordsRead(r, labels[random.IntN(len(labels))], labels[random.IntN(len(labels))])
		if err != nil {
			t.Fatal(err)
		}
		mean, most = mean+float64(words)/queries, max(most, words)
	}
	return mean, most
}

func TestQueryWorkIsFlat(t *testing.T) {
	_, small := wordsRead(t, label.Order, labelsOf(t, "three-layer", 1024, families.Options{}, scheme.Options{}))
	_, large := wordsRead(t, label.Order, labelsOf(t, "three-layer", 4096, families.Options{}, scheme.Options{}))
	if large > small {
		t.Errorf("%d words at n = 1,024 and %d at 4,096", small, large)
	}
}

func TestPartsLabelsAreChecked(t *testing.T) {
	order := labelsOf(t, "three-layer", 200, families.Options{}, scheme.Options{Scheme: "cover"})
	graph := labelsOf(t, "split", 200, families.Options{Flip: .01}, scheme.Options{Relation: label.Adjacency})
	for _, c := range []struct {
		relation label.Relation
		u, v     []byte
		want     error
	}{
		{label.Adjacency, order[0], order[1], label.ErrRelation},
		{label.Reach, graph[0], graph[1], label.ErrRelation},
		{label.Reach, order[0], graph[1], label.ErrMismatch},
		{label.Reach, order[0], labelA, label.ErrMismatch},
		{label.Reach, labelA, order[0], label.ErrMismatch},
		{label.Order, order[0], order[1][:len(order[1])-1], label.ErrMalformed},
		{label.Adjacency, append(graph[0][:len(graph[0]):len(graph[0])], 0), graph[1], label.ErrMalformed},
	} {
		if _, err := label.Decode(c.relation, c.u, c.v); !errors.Is(err, c.want) {
			t.Errorf("%v of %x and %x: %v, want %v", c.relation, c.u, c.v, err, c.want)
		}
	}
	if n := testing.AllocsPerRun(100, func() { _, _ = label.Decode(label.Adjacency, graph[0], graph[1]) }); n != 0 {
		t.Errorf("%v allocations a query", n)
	}
}

func addPartsSeeds(f *testing.F) {
	sparse := .03
	for _, labels := range [][][]byte{
		labelsOf(f, "three-layer", 100, families.Options{}, scheme.Options{Scheme: "cover"}),
		labelsOf(f, "split", 300, families.Options{Flip: .02}, scheme.Options{Relation: label.Adjacency}),
		labelsOf(f, "gnp", 600, families.Options{P: &sparse}, scheme.Options{Relation: label.Adjacency, Delta: .001}),
		labelsOf(f, "gnp", 600, families.Options{}, scheme.Options{Relation: label.Adjacency, Delta: .5}),
	} {
		for v := range 4 {
			f.Add(labels[v], labels[v+1])
		}
	}
}

func benchmarkQueries(b *testing.B, r label.Relation, labels [][]byte) {
	mean, most := wordsRead(b, r, labels)
	longest := 0
	for _, l := range labels {
		longest = max(longest, 8*len(l))
	}
	for x := uint64(1); b.Loop(); {
		x = x*6364136223846793005 + 1442695040888963407
		if _, err := label.Decode(r, labels[int(x>>44)&(len(labels)-1)], labels[int(x>>24)&(len(labels)-1)]); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(mean, "words/op")
	b.ReportMetric(float64(most), "most-words")
	b.ReportMetric(float64(longest), "longest-bits")
}

func BenchmarkWordsRead(b *testing.B) {
	for n := 1024; n <= 65536; n *= 4 {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			benchmarkQueries(b, label.Order, labelsOf(b, "three-layer", n, families.Options{}, scheme.Options{}))
		})
	}
}

// Thin layers between thick ones are the case in which hubs shorten the labels.
func BenchmarkHubTradeOff(b *testing.B) {
	thin := families.Options{Layers: []int{1344, 32, 1344, 32, 1344}, Probabilities: []float64{.15, .15, .15, .15}}
	for family, options := range map[string]families.Options{"three-layer": {}, "layered": thin} {
		for _, s := range []int{1, 16, 32, 64, 256, 1024} {
			b.Run(fmt.Sprintf("%s/s=%d", family, s), func(b *testing.B) {
				benchmarkQueries(b, label.Order, labelsOf(b, family, 4096, options, scheme.Options{Scheme: "cover", Hubs: s}))
			})
		}
	}
}
