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
// This file runs the rounds, and rounds.go sizes them. docs/schemes.md has an example.

// A covering is the planner's state between rounds.
type covering struct {
	effort
	runner bulk.Runner
	poset  poset.Summary
	state  coverState
	// samples and rounds count the sample and choose stages so far. chosen counts the hubs.
	samples, rounds, chosen int
	// latest is the last sample, and size what it found.
	latest samples
	size   sampleSize
	// widths has the fewest lanes that each direction's sweeps have needed so far.
	widths [2]int
}

func newCovering(r bulk.Runner, p poset.Summary, e effort) *covering {
	return &covering{effort: e, runner: r, poset: p, state: coverState{Poset: p.Block}, widths: [2]int{kernel.Lanes, kernel.Lanes}}
}

// start draws the first sample, unless that is done.
func (c *covering) start(ctx context.Context) error {
	if c.samples > 0 {
		return nil
	}
	return c.sample(ctx, c.firstStride(c.poset), sampleSize{})
}

// finish runs the rounds, and returns their ranking.
func (c *covering) finish(ctx context.Context) (ranking, error) {
	goal := firstHubs
	for {
		for c.isThin(c.latest.Stride, c.size) {
			if err := c.sampleAgain(ctx, c.size); err != nil {
				return ranking{}, err
			}
		}
		last := c.rounds > 0 && c.chosen >= goal
		gained, err := c.choose(ctx, goal)
		if err != nil || last || c.chosen < goal {
			return ranking{Name: byCovering, Cover: c.state.Last, DegreeRoot: degreeRoot(c.poset)}, err
		}
		goal = nextGoal(c.poset, c.chosen)
		expected := c.size
		expected.Pairs = c.size.pairsLeft(gained.Covered)
		if err := c.sampleAgain(ctx, expected); err != nil {
			return ranking{}, err
		}
	}
}

// sampleAgain draws the largest sample within the budget. expected is the size that it would have
// at the latest stride.
func (c *covering) sampleAgain(ctx context.Context, expected sampleSize) error {
	stride := c.nextStride(c.latest.Stride, expected)
	expected.Pairs = expected.Pairs * c.latest.Stride / stride
	expected.Records = int64(mulDiv(uint64(c.size.Records), uint64(expected.Pairs), uint64(max(1, c.size.Pairs))))
	expected.Work = expected.Work * c.latest.Stride / stride
	return c.sample(ctx, stride, expected)
}

func (c *covering) sample(ctx context.Context, stride int64, expected sampleSize) error {
	batches, shares := cutSample(c.poset, stride, c.widths, expected)
	c.latest = samples{Stage: again(sampleStage, c.samples), Blocks: 2 * shares, Stride: stride}
	err := sampleTask.Stage(ctx, c.runner, c.latest.Stage, c.latest.Blocks, sweepMemory(c.poset.Elements), func(i int) sampleArgs {
		direction := c.latest.direction(i)
		return sampleArgs{
			coverState: c.state, Direction: direction, Stride: int(stride), Seed: 2*c.samples + direction,
			Batches: batches[direction], Share: i / 2, Shares: shares, Width: c.widths[direction],
			Pairs: int(expected.Pairs * 5 / 8), Records: int(expected.Records * 5 / 8),
		}
	})
	if err != nil {
		return err
	}
	c.samples++
	sizes, err := step.GatherJSON[sampleSize](ctx, c.runner, c.latest.Stage, c.latest.Blocks, sampleSizeSection)
	c.size = sampleSize{}
	for i, size := range sizes {
		c.size.add(size)
		width := &c.widths[c.latest.direction(i)]
		*width = min(*width, size.Width)
	}
	return err
}

// choose takes hubs until there are goal of them, and half of the sample is covered.
func (c *covering) choose(ctx context.Context, goal int) (gain, error) {
	stage := again(chooseStage, c.rounds)
	args := chooseArgs{
		coverState: c.state, Samples: c.latest, Thinning: c.thinning(c.size), DegreeRoot: degreeRoot(c.poset),
		Goal: goal, Cover: c.size.Weight / 2,
	}
	run := chooseTask.One
	if c.chosen < MaxTopHubs {
		run = chooseTask.Shared // Its block has the top words.
	}
	if err := run(ctx, c.runner, stage, chooseMemory(c.poset.Elements, c.size, args.Thinning), args); err != nil {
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
