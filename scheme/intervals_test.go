package scheme_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// nearTree has edges from child to parent, and extra ones to other earlier vertices.
func nearTree(n, extra int) *graph.Graph {
	random := rand.New(rand.NewPCG(uint64(n), 3))
	var edges [][2]uint32
	for i := range n - 1 + extra {
		child := 1 + i
		if child >= n {
			child = 1 + random.IntN(n-1)
		}
		edges = append(edges, [2]uint32{uint32(child), uint32(random.IntN(child))})
	}
	return graph.FromEdges(n, edges)
}

func TestIntervalsAnswerEveryPair(t *testing.T) {
	kinds := map[label.Kind]bool{}
	for i, g := range []*graph.Graph{
		nearTree(1, 0), nearTree(2, 0), nearTree(600, 0), nearTree(1100, 50), nearTree(500, 1000), generate(t, "cube", 256, families.Options{}),
		randomDigraph(1, 700, 1000, 700, .5), randomDigraph(2, 700, 2000, 9, .01), randomDigraph(3, 900, 9000, 900, 0), graph.FromEdges(5, nil),
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			for _, g := range []*graph.Graph{g, reversed(g)} {
				e := encode(t, g, scheme.Options{Scheme: "intervals"})
				checkEveryPair(t, e, g, label.Reach)
				kinds[e.kind(t)] = true
			}
		})
	}
	g := nearTree(400, 40)
	checkEveryPair(t, encode(t, g, scheme.Options{Scheme: "intervals", Relation: label.Order}), g, label.Order)
	if len(kinds) != 2 || !kinds[label.OutIntervals] || !kinds[label.InIntervals] {
		t.Errorf("the graphs gave the kinds %v", kinds)
	}
}

func TestManyTasksShareTheIntervalsOfAGraphThatIsNoTree(t *testing.T) {
	g := generate(t, "random-dag", 30_000, families.Options{})
	e := encode(t, g, scheme.Options{Scheme: "intervals"})
	if checkSample(t, e, g); e.Tasks["spread"] < 2 || e.Tasks["intervals"] < 2 {
		t.Errorf("too few tasks to test how they join: %v", e.Tasks)
	}
}

func TestAutoTakesIntervalsWhereTheyPay(t *testing.T) {
	for name, c := range map[string]struct {
		g      *graph.Graph
		o      scheme.Options
		scheme string
	}{
		"a tree":                  {nearTree(5000, 0), scheme.Options{}, "intervals"},
		"a few more edges":        {nearTree(5000, 10), scheme.Options{}, "intervals"},
		"a tiny tree":             {nearTree(20, 0), scheme.Options{}, "hubs"},
		"a path":                  {generate(t, "path", 50_000, families.Options{}), scheme.Options{}, "hubs"},
		"a grid":                  {generate(t, "grid", 10_000, families.Options{}), scheme.Options{}, "hubs"},
		"format 1":                {nearTree(5000, 0), scheme.Options{Format: 1}, "hubs"},
		"a flag of other schemes": {nearTree(5000, 0), scheme.Options{Hubs: 8}, "hubs"},
	} {
		if got := encode(t, c.g, c.o).Info().Scheme; got != c.scheme {
			t.Errorf("%s took %s", name, got)
		}
	}
}
