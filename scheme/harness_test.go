package scheme_test

import (
	"testing"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

type encoded struct {
	*archive.Archive
	direct.Encoded
}

func tryEncode(t testing.TB, g *graph.Graph, o scheme.Options) (encoded, error) {
	t.Helper()
	e, err := direct.Encode(t.Context(), g, o)
	if err != nil {
		return encoded{}, err
	}
	return opened(t, e), nil
}

func opened(t testing.TB, e direct.Encoded) encoded {
	a := testbed.Must(archive.OpenBytes(t.Context(), e.File))
	t.Cleanup(func() { _ = a.Close() })
	return encoded{a, e}
}

func encode(t testing.TB, g *graph.Graph, o scheme.Options) encoded {
	t.Helper()
	e, err := tryEncode(t, g, o)
	if err != nil {
		t.Fatalf("%+v: %v", o, err)
	}
	return e
}

func checkEveryPair(t *testing.T, e encoded, g *graph.Graph, relation label.Relation) {
	t.Helper()
	ctx, want := t.Context(), oracle.NewMatrix(g, relation)
	labels, err := e.Encoded.Labels(ctx)
	if err != nil {
		t.Fatal(err)
	}
	for u := range g.N {
		for v := range g.N {
			// The archive may answer from digests, so the labels are asked too.
			alone, aloneErr := label.Decode(relation, labels[u], labels[v])
			if got, err := e.Query(ctx, u, v); got != want.Answer(u, v) || alone != got || err != nil || aloneErr != nil {
				t.Fatalf("%s, %v of %d and %d: got %v, %v; want %v", e.Info().Scheme, relation, u, v, got, err, want.Answer(u, v))
			}
		}
	}
}

// kind is that of the labels, which the archive's format must match.
func (e encoded) kind(t *testing.T) label.Kind {
	kind := testbed.Must(label.KindOf(testbed.Must(e.Label(t.Context(), 0))))
	if version := int(e.File[8]); version != kind.Format() {
		t.Errorf("labels of kind %d are in an archive of format %d", kind, version)
	}
	return kind
}

// checkSample is checkEveryPair for a graph too large for that.
func checkSample(t *testing.T, e encoded, g *graph.Graph) {
	t.Helper()
	ctx, relation := t.Context(), e.Info().Relation
	for _, p := range testbed.Must(oracle.Sample(ctx, g, relation, 20_000, 1)) {
		alone, aloneErr := label.Decode(relation, testbed.Must(e.Label(ctx, p.U)), testbed.Must(e.Label(ctx, p.V)))
		if got, err := e.Query(ctx, p.U, p.V); got != p.Want || alone != got || err != nil || aloneErr != nil {
			t.Fatalf("%s, %d and %d: got %v, %v; want %v", e.Info().Scheme, p.U, p.V, got, err, p.Want)
		}
	}
}

func reversed(g *graph.Graph) *graph.Graph {
	return &graph.Graph{Adjacency: g.Reverse(), Names: g.Names}
}
