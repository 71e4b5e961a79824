package scheme_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// randomDigraph draws edges that span at most window places of a hidden order,
// or stay within blocks of that size if it is negative. A share back of them
// point the wrong way and close cycles.
func randomDigraph(seed uint64, n, edges, window int, back float64) *graph.Graph {
	random := rand.New(rand.NewPCG(seed, 2))
	name := random.Perm(n)
	var list [][2]uint32
	for range edges {
		u := random.IntN(n)
		span := window
		if window < 0 {
			span = -window - u%window
		}
		v := u + random.IntN(min(span, n-u))
		if random.Float64() < back {
			u, v = v, u
		}
		list = append(list, [2]uint32{uint32(name[u]), uint32(name[v])})
	}
	return graph.FromEdges(n, list)
}

// checkWideDigests compares them with the labels, which are known to be right.
func checkWideDigests(t *testing.T, e encoded) {
	labels := testbed.Must(e.Encoded.Labels(t.Context()))
	digests := make([]label.WideDigest, len(labels))
	for v, l := range labels {
		var err error
		if digests[v], err = label.WideDigestOf(l); errors.Is(err, label.ErrRelation) && e.kind(t) == label.Chained {
			return
		}
		testbed.NoError(t, err)
	}
	var asked, settled int
	for u := range labels {
		for v := u % 7; v < len(labels); v += 7 {
			asked++
			if got, sure := digests[u].Reaches(&digests[v]); sure {
				settled++
				if got != testbed.Must(label.Decode(label.Reach, labels[u], labels[v])) {
					t.Fatalf("the digests of %d and %d gave %v", u, v, got)
				}
			}
		}
	}
	if 4*settled < asked {
		t.Errorf("digests settled only %d of %d pairs", settled, asked)
	}
}

func TestHubsAnswerEveryPairOnEveryKernel(t *testing.T) {
	kinds, withRounds := map[label.Kind]bool{}, 0
	for seed, c := range []struct {
		n, edges, window int
		back             float64
		hubs             int
	}{
		{0, 0, 1, 0, 0}, {1, 1, 1, 0, 0}, {2, 9, 2, 0, 0}, {2, 19, 2, .5, 0}, {70, 200, 70, 0, 0},
		{3000, 15000, 3000, 0, 0}, {2500, 3800, 2500, .5, 0}, {2500, 9000, 8, 0, 0}, {2200, 5000, 40, .02, 0},
		{1500, 20000, 1500, 0, 0}, {1200, 6000, 1200, 0, 1}, {1200, 3000, 60, 0, 11}, {1500, 9000, 4, .01, 0}, {3000, 40000, -30, .001, 0},
		{3000, 60000, 3000, 0, 2}, {2500, 10000, 300, .001, 0},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			g := randomDigraph(uint64(seed), c.n, c.edges, c.window, c.back)
			var first encoded
			for i, k := range kernel.Available() {
				t.Setenv(kernel.Setting, k.Name)
				e := encode(t, g, scheme.Options{Scheme: "hubs", Hubs: c.hubs})
				if i == 0 {
					first = e
				} else if !bytes.Equal(e.File, first.File) {
					t.Fatalf("%s gives other bytes than %s", k.Name, kernel.Available()[0].Name)
				}
			}
			checkEveryPair(t, first, g, label.Reach)
			checkWideDigests(t, first)
			withRounds += first.Tasks["choose-2"]
			if c.n > 0 {
				kinds[first.kind(t)] = true
			}
			if c.n > 0 && first.kind(t) == label.Packed {
				old := encode(t, g, scheme.Options{Scheme: "hubs", Hubs: c.hubs, Format: 1})
				if checkEveryPair(t, old, g, label.Reach); old.kind(t).Format() != 1 {
					t.Errorf("format 1 has the kind %d", old.kind(t))
				}
			}
			if c.n == 3000 && (first.Tasks["sweep"] < 4 || first.Tasks["join"] < 2 || first.Tasks["assemble"] < 2) {
				t.Errorf("too few tasks to test how they join: %v", first.Tasks)
			}
		})
	}
	if len(kinds) != 4 || withRounds < 3 {
		t.Errorf("the graphs gave only the label kinds %v, and %d had rounds of covering", kinds, withRounds)
	}
}

func TestOrder(t *testing.T) {
	g := randomDigraph(1, 600, 1800, 90, 0)
	checkEveryPair(t, encode(t, g, scheme.Options{Relation: label.Order, Scheme: "hubs"}), g, label.Order)

	cyclic := graph.FromEdges(6, [][2]uint32{{0, 1}, {1, 4}, {4, 2}, {2, 1}, {2, 5}})
	_, err := tryEncode(t, cyclic, scheme.Options{Relation: label.Order})
	var refused *task.RefusedError
	if !errors.As(err, &refused) || !strings.Contains(err.Error(), `"1" < "4" < "2" < "1"`) {
		t.Errorf("got %v, want the cycle", err)
	}
}

func TestQueryDoesNotAllocate(t *testing.T) {
	e := encode(t, randomDigraph(1, 1000, 5000, 1000, 0), scheme.Options{})
	ctx, i := t.Context(), 0
	if allocations := testing.AllocsPerRun(5000, func() {
		i++
		if _, err := e.Query(ctx, i%1000, i*7%997); err != nil {
			t.Fatal(err)
		}
	}); allocations != 0 {
		t.Errorf("%v allocations a query", allocations)
	}
}

// sweepsOf encodes a graph, and also returns what the plan asked of each direction's sweeps.
func sweepsOf(t *testing.T, g *graph.Graph) (encoded, [2]struct{ Budget, Width int }) {
	var args struct {
		Methods [2]struct{ Budget, Width int }
	}
	e := testbed.Must(direct.EncodeWith(t.Context(), g, scheme.Options{}, func(ctx context.Context, in task.Inputs, each task.Task) ([][]byte, error) {
		if each.Kind == "sweep" {
			testbed.NoError(t, json.Unmarshal(each.Args, &args))
		}
		return scheme.Execute(ctx, in, each)
	}))
	return opened(t, e), args.Methods
}

func TestLightHubsAnswerRightlyOnEveryKernel(t *testing.T) {
	g := generate(t, "random-dag", 70_000, families.Options{})
	first, methods := sweepsOf(t, g)
	if checkSample(t, first, g); methods[0].Budget == 0 || methods[1].Budget == 0 {
		t.Errorf("no hub was light: %+v", methods)
	}
	for _, k := range kernel.Available()[1:] {
		t.Setenv(kernel.Setting, k.Name)
		if !bytes.Equal(encode(t, g, scheme.Options{}).File, first.File) {
			t.Errorf("%s gives other bytes than %s", k.Name, kernel.Available()[0].Name)
		}
	}
}

func TestALargeDeepGraphGetsNarrowLanesAndNoTrialOfDegree(t *testing.T) {
	testbed.Long(t)
	g := generate(t, "citation", 1_000_000, families.Options{})
	e, methods := sweepsOf(t, g)
	if e.Tasks["rank"] != 1 || e.Tasks["rank-2"] > 0 || e.Tasks["choose-2"] != 1 || min(methods[0].Width, methods[1].Width) == kernel.Lanes {
		t.Errorf("the tasks were %v, with the sweeps %+v", e.Tasks, methods)
	}
	if checkSample(t, e, g); e.Info().MeanLabelBits > 1930 {
		t.Errorf("%+v", e.Info())
	}
}

func TestHighEffortGivesShorterLabels(t *testing.T) {
	g := generate(t, "citation", 20_000, families.Options{})
	normal, high := encode(t, g, scheme.Options{}), encode(t, g, scheme.Options{Effort: "high"})
	if checkSample(t, high, g); high.Info().MeanLabelBits >= normal.Info().MeanLabelBits {
		t.Errorf("%.1f bits, against %.1f", high.Info().MeanLabelBits, normal.Info().MeanLabelBits)
	}
	if _, err := tryEncode(t, g, scheme.Options{Effort: "most"}); !strings.Contains(fmt.Sprint(err), `unknown effort "most"`) {
		t.Errorf("got %v", err)
	}
}
