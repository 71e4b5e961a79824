package scheme_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

func TestEveryDirectedFamilyKeepsTheBound(t *testing.T) {
	for _, name := range []string{"path", "grid", "random-dag", "citation", "cyclic", "ring", "tree", "cube", "core", "three-layer", "sandwich"} {
		for _, n := range []int{1000, 2300, 5000}[:testbed.Size(1, 3)] {
			g := generate(t, name, n, families.Options{})
			e := encode(t, g, scheme.Options{})
			if checkSample(t, e, g); e.Info().MaxLabelBits > int64(n/4+256) {
				t.Errorf("%s %d: %+v", name, n, e.Info())
			}
		}
	}
}

func TestSizes(t *testing.T) {
	for _, c := range []struct {
		family        string
		n             int
		binary        bool
		mean, longest int64
	}{
		{"random-dag", 20_000, false, 400, 2400}, {"cube", 65_536, false, 800, 6500}, {"citation", 200_000, false, 860, 15_000},
		{"random-dag", 200_000, false, 588, 13_000}, {"ring", 500_000, false, 200, 4000},
		{"tree", 1_000_000, false, 42, 64}, {"tree", 1_000_000, true, 42, 64}, {"core", 300_000, false, 400, 12_000},
	}[:testbed.Size(1, 8)] {
		g := generate(t, c.family, c.n, families.Options{Binary: c.binary})
		e := encode(t, g, scheme.Options{})
		if checkSample(t, e, g); e.Info().MeanLabelBits > float64(c.mean) || e.Info().MaxLabelBits > c.longest {
			t.Errorf("%+v: %+v", c, e.Info())
		}
	}
}

func TestRoundsRunOnlyWhereTheyPay(t *testing.T) {
	for _, c := range []struct {
		family          string
		n               int
		sampled, chosen bool
	}{{"cyclic", 50_000, false, false}, {"random-dag", 100_000, true, false}, {"citation", 20_000, true, true}} {
		e := encode(t, generate(t, c.family, c.n, families.Options{}), scheme.Options{})
		if e.Tasks["sample"] > 0 != c.sampled || e.Tasks["choose"] > 0 != c.chosen {
			t.Errorf("%+v: %v", c, e.Tasks)
		}
	}
}

func TestNoRoundsRunOnceIntervalsHaveWon(t *testing.T) {
	const paths, length = 10, 30_000
	var edges [][2]uint32
	for v := uint32(2); v < 2+paths*length; v++ {
		edges = append(edges, [2]uint32{v, v + 1})
		if v%length == 1 {
			edges[len(edges)-1][1] = 1
			edges = append(edges, [2]uint32{0, v - length + 1})
		}
	}
	g := graph.FromEdges(2+paths*length, edges)
	e := encode(t, g, scheme.Options{})
	if checkSample(t, e, g); e.Info().Scheme != "intervals" || e.Tasks["trial"] == 0 || e.Tasks["sample"] > 0 {
		t.Errorf("%s won after %v", e.Info().Scheme, e.Tasks)
	}
	if testbed.Size(0, 1) == 1 && encode(t, g, scheme.Options{Scheme: "hubs"}).Tasks["choose"] == 0 {
		t.Error("the graph gets no rounds even without a rival")
	}
}

// On these graphs, the ranking by degree gives about 490 bits, and both others at most 425.
func TestRandomGraphsAreNotLeftRankedByDegree(t *testing.T) {
	for _, seed := range []uint64{4, 6, 15, 1, 2, 3, 5, 7, 8, 9, 10, 11, 12, 13, 14, 16}[:testbed.Size(3, 16)] {
		g := testbed.Must(families.Generate("random-dag", 20_000, seed, families.Options{}))
		if mean := encode(t, g, scheme.Options{}).Info().MeanLabelBits; mean > 430 {
			t.Errorf("seed %d: %.1f bits", seed, mean)
		}
	}
}

// blind runs tasks as if the trials before the first sweep had found no entry at all.
func blind() func(context.Context, task.Inputs, task.Task) ([][]byte, error) {
	var swept atomic.Bool
	return func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		sections, err := scheme.Execute(ctx, in, t)
		if t.Kind == "sweep" {
			swept.Store(true)
		}
		if t.Kind == "trial" && !swept.Load() {
			clear(sections[:len(sections)-1])
		}
		return sections, err
	}
}

func TestALabelThatTheTrialMissedIsMadeAgain(t *testing.T) {
	for _, g := range []*graph.Graph{generate(t, "tree", 30_000, families.Options{Binary: true}), generate(t, "cube", 8192, families.Options{})} {
		for format := 1; format <= 2; format++ {
			e := opened(t, testbed.Must(direct.EncodeWith(t.Context(), g, scheme.Options{Scheme: "hubs", Format: format}, blind())))
			longest, bound := e.Info().MaxLabelBits, detail.Bound(g.N)
			if checkSample(t, e, g); e.Tasks["join-2"] == 0 || longest > bound || e.kind(t).Format() != format {
				t.Errorf("%d vertices in format %d: %d bits, after %v", g.N, format, longest, e.Tasks)
			}
		}
	}
}

func TestAJobOverTheBoundSaysSo(t *testing.T) {
	g := generate(t, "three-layer", 2000, families.Options{})
	e := encode(t, g, scheme.Options{Scheme: "hubs"})
	longest := e.Info().MaxLabelBits
	if 4*longest > 5*int64(g.N) || !strings.Contains(strings.Join(e.Notes, "\n"), fmt.Sprintf("has %d bits, which is over the bound", longest)) {
		t.Errorf("the longest label has %d bits, and the notes are %q", longest, e.Notes)
	}
	if e := encode(t, g, scheme.Options{}); strings.Contains(strings.Join(e.Notes, "\n"), "over the bound") {
		t.Errorf("%q", e.Notes)
	}
}

// Nine tenths of the vertices share one label, which the estimate must count as often.
func TestTheEstimateWeighsAComponentByItsMembers(t *testing.T) {
	g := generate(t, "ring", 100_000, families.Options{})
	spec, inputs, err := scheme.Ingest(g, scheme.Options{})
	testbed.NoError(t, err)
	forecast := testbed.Must(scheme.Estimate(t.Context(), inmemory.New(inputs, scheme.Execute), spec))
	mean := encode(t, g, scheme.Options{}).Info().MeanLabelBits
	if ratio := float64(forecast.MeanBits) / mean; mean > 200 || ratio < 0.8 || ratio > 1.25 {
		t.Errorf("the estimate is %d bits, and the mean %.1f", forecast.MeanBits, mean)
	}
}
