package main

import (
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
)

func TestBaselinesCatchAWrongAnswer(t *testing.T) {
	g, pairs := graph.FromEdges(4, [][2]uint32{{0, 1}, {1, 0}, {1, 2}}), [][2]int32{{0, 2}, {2, 0}, {3, 3}}
	for _, baseline := range []func(*graph.Graph, [][2]int32, []label.Answer) (rival, error){plainSearch, roaringRows} {
		if _, err := baseline(g, pairs, []label.Answer{label.True, label.False, label.True}); err != nil {
			t.Error(err)
		}
		if _, err := baseline(g, pairs, []label.Answer{label.True, label.True, label.True}); err == nil {
			t.Error("a wrong answer passed")
		}
	}
}

func TestTables(t *testing.T) {
	slow := result{name: "g", encodeSeconds: 0.01234, peakMiB: 1234.5, peers: []peerResult{{name: "B", buildSeconds: 2}}}
	if got := tables([]result{{peers: []peerResult{{name: "A"}}}, slow}); !strings.Contains(got, "| g | 0.0123 | 1,235 | – | – | 2.00 |") {
		t.Error(got)
	}
}

func TestRelatedPairsAreRelated(t *testing.T) {
	for _, p := range drawMixes(graph.FromEdges(5, [][2]uint32{{0, 1}, {1, 2}}))[related].pairs {
		if p[0] >= p[1] || p[1] > 2 {
			t.Fatal(p)
		}
	}
}

func TestAWholeRun(t *testing.T) {
	if err := run(t.Context(), []string{"tree:300"}); err != nil {
		t.Error(err)
	}
}
