package oracle

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/label"
)

func TestMatrix(t *testing.T) {
	g := graph.FromEdges(4, [][2]uint32{{0, 1}, {1, 2}})
	for relation, want := range map[label.Relation][5]label.Answer{
		label.Reach:     {label.True, label.True, label.False, label.True, label.False},
		label.Order:     {label.Equal, label.Less, label.Greater, label.Less, label.Incomparable},
		label.Adjacency: {label.False, label.True, label.True, label.False, label.False},
	} {
		m := NewMatrix(g, relation)
		for i, p := range [][2]int{{0, 0}, {0, 1}, {1, 0}, {0, 2}, {0, 3}} {
			if got := m.Answer(p[0], p[1]); got != want[i] {
				t.Errorf("%v of %v is %v, want %v", relation, p, got, want[i])
			}
		}
	}
}

func TestSampleIsRightAndBalanced(t *testing.T) {
	const pairs = 2000
	for _, family := range []string{"path", "grid", "citation", "cyclic", "three-layer"} {
		for _, relation := range []label.Relation{label.Reach, label.Order, label.Adjacency} {
			if relation == label.Order && (family == "cyclic" || family == "path") {
				continue // not an order, or one with no unrelated pair
			}
			g, err := families.Generate(family, 300, 1, families.Options{})
			if err != nil {
				t.Fatal(err)
			}
			sample, err := Sample(t.Context(), g, relation, pairs, 1)
			if err != nil || len(sample) != pairs {
				t.Fatalf("%s, %v: %d pairs, %v", family, relation, len(sample), err)
			}
			m, unrelated := NewMatrix(g, relation), 0
			for _, p := range sample {
				if want := m.Answer(p.U, p.V); p.Want != want {
					t.Fatalf("%s, %v: %v, want %v", family, relation, p, want)
				}
				if slices.Contains(unrelatedAnswers, p.Want) {
					unrelated++
				}
			}
			if unrelated < pairs*4/10 || unrelated > pairs*6/10 {
				t.Errorf("%s, %v: %d of %d pairs are unrelated", family, relation, unrelated, pairs)
			}
		}
	}
}

func TestSampleOfTinyGraphs(t *testing.T) {
	for n, want := range [][]Pair{nil, {{0, 0, label.True}, {0, 0, label.True}}} {
		if got, err := Sample(t.Context(), graph.FromEdges(n, nil), label.Reach, 2, 1); err != nil || !slices.Equal(got, want) {
			t.Errorf("%d vertices: %v, %v", n, got, err)
		}
	}
}

func TestSampleStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Sample(ctx, graph.FromEdges(2, nil), label.Reach, 10, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
