package scheme_test

import (
	"testing"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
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
	a, err := archive.OpenBytes(t.Context(), e.File)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = a.Close() })
	return encoded{a, e}, nil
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
