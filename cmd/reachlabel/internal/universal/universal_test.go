package universal

import (
	"bytes"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/graph6"
)

// Every graph can be numbered so that its degrees never rise, so these include
// every graph of up to six vertices, up to isomorphism.
func smallGraphs() (all []graph6.Graph) {
	for n := range 7 {
	graphs:
		for edges := range 1 << (n * (n - 1) / 2) {
			g := graph6.Graph{Matrix: bitmat.New(n, n)}
			for u := range n {
				for v := range u {
					if edges>>(u*(u-1)/2+v)&1 != 0 {
						g.Row(u).Add(v)
						g.Row(v).Add(u)
					}
				}
			}
			for v := 1; v < n; v++ {
				if g.Row(v).Count() > g.Row(v-1).Count() {
					continue graphs
				}
			}
			all = append(all, g)
		}
	}
	return all
}

func TestHoldsEveryGraphOfUpToSixVertices(t *testing.T) {
	graphs := smallGraphs()
	var file bytes.Buffer
	for _, g := range graphs {
		if err := graph6.Write(&file, g); err != nil {
			t.Fatal(err)
		}
	}
	u, err := Build(t.Context(), "all.g6", &file, func() {})
	if err != nil || len(u.Places) != len(graphs) || len(graphs) < 209 {
		t.Fatalf("%d of %d graphs placed: %v", len(u.Places), len(graphs), err)
	}
	for i, g := range graphs {
		for v, x := range u.Places[i] {
			for w, y := range u.Places[i][:v] {
				if x == y || u.Row(x).Has(y) != g.Row(v).Has(w) {
					t.Fatalf("graph %d: %d and %d sit at %d and %d", i, v, w, x, y)
				}
			}
		}
	}
	// Moon's labels for n vertices number at most n·2^(n/2).
	if most := 1 + 2*2 + 3*2 + 4*4 + 5*4 + 6*8; u.Rows() > 2*most {
		t.Errorf("%d vertices, where Moon's scheme needs %d", u.Rows(), most)
	}
	t.Log(len(graphs), "graphs in", u.Rows(), "vertices")
}

func TestNamesTheBadLine(t *testing.T) {
	for text, want := range map[string]string{"A_\n\nD?\n": "g.g6:3: a graph of 5 vertices: the line is cut short", "&AO\n": "g.g6:1: this is a directed"} {
		if _, err := Build(t.Context(), "g.g6", strings.NewReader(text), func() {}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
