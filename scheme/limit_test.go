package scheme_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/scheme"
)

func TestGraphsPastTheLimitsAreRefusedAtOnce(t *testing.T) {
	edges := testbed.Sparse(t, limit.ListedEdges+1)
	vertices := min(limit.Vertices+1, math.MaxInt)
	for want, g := range map[string]graph.Adjacency{
		"2147483648 vertices, and the limit is 2147483647": {N: vertices},
		"4294967296 edges, and the limit is 4294967295":    {N: 1 << 20, To: edges},
	} {
		if _, _, err := scheme.Ingest(&graph.Graph{Adjacency: g}, scheme.Options{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	defer func() {
		if p := recover(); !strings.Contains(fmt.Sprint(p), "the graph is too large") {
			t.Errorf("FromEdges gave %v", p)
		}
	}()
	graph.FromEdges(vertices, nil)
}
