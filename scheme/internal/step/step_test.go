package step_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

func runnerFor(kind step.Kind, blocks map[string][][]byte) bulk.Runner {
	return bulk.RunnerOf(inmemory.New(blocks, func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		return kind.Execute(ctx, bulk.InputsOf(in), t.Args)
	}))
}

func TestAStageGivesEachTaskItsArguments(t *testing.T) {
	square := step.Func[int]{Kind: "square", Run: func(_ context.Context, _ bulk.Inputs, x int) ([][]byte, error) {
		return [][]byte{[]byte("not JSON"), step.JSON(x * x)}, nil
	}}
	r := runnerFor(square, nil)
	testbed.NoError(t, square.Stage(t.Context(), r, "squares", 4, 0, func(i int) int { return 10 + i }))
	if got := testbed.Must(step.GatherJSON[int](t.Context(), r, "squares", 4, 1)); !slices.Equal(got, []int{100, 121, 144, 169}) {
		t.Errorf("got %v", got)
	}
	if _, err := step.GatherJSON[int](t.Context(), r, "squares", 4, 0); err == nil || !strings.Contains(err.Error(), "block squares/00000") {
		t.Errorf("a section that is not JSON gave %v", err)
	}
}

// counting counts the requests for the places of sections.
type counting struct {
	bulk.Blocks
	lookUps atomic.Int64
}

func (c *counting) Places(ctx context.Context, block string, lo, hi int) ([]bulk.Place, error) {
	c.lookUps.Add(1)
	return c.Blocks.Places(ctx, block, lo, hi)
}

func TestAnExchangeGivesEachTakerItsSections(t *testing.T) {
	for _, c := range []struct{ blocks, takers, each, lookUps int }{{3, 2, 1, 3}, {7, 9, 3, 0}} {
		content := func(block, section int) string { return strings.Repeat(fmt.Sprint(block, "/", section), section%40) }
		blocks := map[string][][]byte{}
		for b := range c.blocks {
			for s := range c.takers * c.each {
				blocks[step.Block("give", b)] = append(blocks[step.Block("give", b)], []byte(content(b, s)))
			}
		}
		r := runnerFor(step.IndexTask, blocks)
		e := testbed.Must(step.Exchange{Stage: "give", Blocks: c.blocks, Takers: c.takers, Each: c.each}.Index(t.Context(), r))
		for taker := range c.takers {
			reader := &counting{Blocks: r}
			taken := testbed.Must(e.Take(t.Context(), reader, taker))
			for b := range c.blocks {
				for s := range c.each {
					if got, want := string(taken[b][s]), content(b, taker*c.each+s); got != want {
						t.Fatalf("%+v: taker %d got %q, want %q", c, taker, got, want)
					}
				}
			}
			if got := reader.lookUps.Load(); got != int64(c.lookUps) {
				t.Errorf("%+v: taker %d made %d look-ups", c, taker, got)
			}
		}
	}
}

func TestTasksKeepRequestsLarge(t *testing.T) {
	const share = 8 << 20
	for bytes, want := range map[int64]int{0: 1, share: 1, share + 1: 2, 100 * share: 40, 1 << 40: 1472} {
		if got := step.Tasks(bytes, share); got != want {
			t.Errorf("%d bytes get %d tasks, want %d", bytes, got, want)
		}
	}
}

func TestBucketsKeepTheirItemsInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// The last bucket stays empty, and a few appends are larger than any chunk.
	buckets, want := step.NewBuckets[uint32](bulk.Heap{}, 6), make([][]uint32, 6)
	for round := range 5000 {
		items := make([]uint32, random.IntN(50))
		if round%1000 == 0 {
			items = make([]uint32, 50_000)
		}
		for j := range items {
			items[j] = random.Uint32()
		}
		i := random.IntN(5)
		buckets.Append(i, items...)
		want[i] = append(want[i], items...)
	}
	sections := buckets.Sections()
	for i := range want {
		if !slices.Equal(step.View[uint32](sections[i]), want[i]) {
			t.Errorf("bucket %d differs", i)
		}
	}
}

func TestBothWaitsAndPassesOnAPanic(t *testing.T) {
	for panicking := range 2 {
		var finished atomic.Bool
		halves := [2]func(){func() { finished.Store(true) }, func() { finished.Store(true) }}
		halves[panicking] = func() { panic("boom") }
		func() {
			defer func() {
				if p := recover(); p != "boom" || !finished.Load() {
					t.Errorf("half %d: recovered %v, and the other half finished: %v", panicking, p, finished.Load())
				}
			}()
			step.Both(halves[0], halves[1])
		}()
	}
}

func TestRefuseEndsAJobOnlyForAnError(t *testing.T) {
	if err := step.Refuse(nil); err != nil {
		t.Errorf("got %v", err)
	}
	if refused, ok := errors.AsType[*task.RefusedError](step.Refuse(errors.New("too large"))); !ok || refused.Cause != "too large" {
		t.Errorf("got %v", refused)
	}
}
