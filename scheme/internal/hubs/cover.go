package hubs

import (
	"context"

	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Ranking by covering works in rounds. A round samples the pairs that the hubs chosen so
// far leave uncovered (sample.go), and then chooses more hubs to cover them (choose.go).
// This file plans the rounds. docs/schemes.md has an example.

const (
	// firstSources is the size of the first sample, in each direction.
	firstSources = 32
	// A later sample aims at pairsEach uncovered pairs for each element. It is made smaller if it
	// would visit the graph more than maxPasses times, or use more than one vertex in every minStride
	// as a source.
	pairsEach = 12
	maxPasses = 6
	minStride = 10
	// A sample is replaced if the budget allows one with thinFactor times as many sources.
	thinFactor = 6

	// The first round chooses at least firstHubs hubs, and each later round multiplies their number
	// by at least growth. Once one element in every lastShare is a hub, there is one last round.
	// Fewer rounds would mean less waiting for a fleet, but a growth of 5 makes the labels of
	// citation 5,000,000 a third longer.
	firstHubs = 16
	growth    = 3
	lastShare = 12

	// The rounds run only if a sampled pair has at least fewBetween elements between its
	// ends, on average. With manyBetween, they run without waiting for a trial.
	fewBetween  = 16
	manyBetween = 256

	// A sample gets one task in each direction for every costPerTask visits and pairs.
	// Such a task takes about 0.1 s.
	costPerTask = 8 << 20
)

// A covering is the planner's state between rounds.
type covering struct {
	runner bulk.Runner
	poset  poset.Summary
	state  coverState
	// samples and rounds count the sample and choose stages so far. chosen counts the hubs.
	samples, rounds, chosen int
	// latest is the last sample, and size what it found.
	latest samples
	size   sampleSize
}

// start draws the first sample, unless that is done.
func (c *covering) start(ctx context.Context) error {
	if c.samples > 0 {
		return nil
	}
	return c.sample(ctx, max(minStride, int64(c.poset.Vertices)/firstSources), sampleSize{})
}

// worthwhile reports whether the first sample's pairs have many elements between them.
// With only a few, hubs seldom cover the same pairs, and the rounds have nothing to correct.
func (c *covering) worthwhile() bool {
	return c.size.Between >= fewBetween*c.size.Weight
}

// certain reports whether a first sample has been drawn, and shows that labels will be long.
func (c *covering) certain() bool {
	return c.size.Weight > 0 && c.size.Between >= manyBetween*c.size.Weight
}

// finish runs the rounds, and returns their ranking.
func (c *covering) finish(ctx context.Context) (ranking, error) {
	enough := c.poset.Elements / lastShare
	goal := firstHubs
	for {
		for thinFactor*c.strideFor(c.size) <= c.latest.Stride {
			if err := c.sampleAgain(ctx, c.size); err != nil {
				return ranking{}, err
			}
		}
		last := c.rounds > 0 && c.chosen >= enough
		gained, err := c.choose(ctx, goal)
		if err != nil || last || c.chosen < goal {
			return ranking{Name: byCovering, Cover: c.state.Last}, err
		}
		goal = min(growth*c.chosen, enough)

		// The new hubs were chosen to fit this sample, so they will cover less of the next one. Expect
		// at least a quarter of the pairs to remain.
		expected := c.size
		covered := mulDiv(uint64(c.size.Pairs), gained.Covered, max(1, gained.Covered, c.size.Weight))
		expected.Pairs = max(c.size.Pairs/4, c.size.Pairs-int64(covered))
		if err := c.sampleAgain(ctx, expected); err != nil {
			return ranking{}, err
		}
	}
}

// strideFor returns the smallest stride that the budget allows. expected is the size that a sample
// would have at the latest stride. The stride shrinks at most 64-fold, since a nearly empty sample
// is a poor guide.
func (c *covering) strideFor(expected sampleSize) int64 {
	stride, n := c.latest.Stride, int64(c.poset.Elements)
	byPairs := stride * expected.Pairs / (pairsEach * n)
	byWork := stride * expected.Work / (maxPasses * (n + c.poset.Edges))
	return max(minStride, stride/64, byPairs, byWork)
}

// sampleAgain draws the largest sample within the budget.
func (c *covering) sampleAgain(ctx context.Context, expected sampleSize) error {
	stride := c.strideFor(expected)
	expected.Pairs = expected.Pairs * c.latest.Stride / stride
	expected.Work = expected.Work * c.latest.Stride / stride
	return c.sample(ctx, stride, expected)
}

func (c *covering) sample(ctx context.Context, stride int64, expected sampleSize) error {
	// Each task sets up arrays as long as the graph, so a large graph gets larger tasks.
	byCost := step.Ceil(expected.Work+expected.Pairs, max(costPerTask, 2*int64(c.poset.Elements)))
	byBatches := step.Ceil(int64(c.poset.Vertices)/stride, kernel.Lanes)
	shares := int(max(1, min(byCost, byBatches)))

	c.latest = samples{Stage: again(sampleStage, c.samples), Shares: shares, Stride: stride}
	err := sampleTask.Stage(ctx, c.runner, c.latest.Stage, 2*shares, taskBytes, func(i int) sampleArgs {
		direction := i / shares
		return sampleArgs{
			coverState: c.state, Direction: direction, Stride: int(stride), Seed: 2*c.samples + direction,
			Share: i % shares, Shares: shares, Room: int(expected.Pairs * 5 / 8),
		}
	})
	if err != nil {
		return err
	}
	c.samples++
	sizes, err := step.GatherJSON[sampleSize](ctx, c.runner, c.latest.Stage, 2*shares, sampleSizeSection)
	c.size = sampleSize{}
	for _, size := range sizes {
		c.size = c.size.plus(size)
	}
	return err
}

// choose takes hubs until there are goal of them, and half of the sample is covered.
func (c *covering) choose(ctx context.Context, goal int) (gain, error) {
	stage := again(chooseStage, c.rounds)
	args := chooseArgs{coverState: c.state, Samples: c.latest, Goal: goal, Cover: c.size.Weight / 2}
	run := chooseTask.One
	if c.chosen < MaxTopHubs {
		run = chooseTask.Shared // Its block has the top words.
	}
	if err := run(ctx, c.runner, stage, rankMemory(c.poset), args); err != nil {
		return gain{}, err
	}
	c.rounds++
	c.state.Last = step.Block(stage, 0)
	if c.chosen < MaxTopHubs {
		c.state.Top = c.state.Last
	}
	gained, err := step.ReadJSON[gain](ctx, c.runner, c.state.Last, gainSection)
	c.chosen = gained.Chosen
	return gained, err
}
