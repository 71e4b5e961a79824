package hubs

import (
	"context"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A contender is a ranking that has had its trial.
type contender struct {
	ranking ranking
	choice  choice
	// estimate is the result of the trial, and estimated names the block that holds it.
	estimate  estimate
	estimated string
}

// chooseRanking tries the cheap rankings, and then a costly one if that may give shorter labels.
func (p *Plan) chooseRanking(ctx context.Context, r bulk.Runner) error {
	shape := shapeOf(p.poset)
	c := newCovering(r, p.poset, p.effort)
	cheap := []string{byDegree}
	if shape.chained {
		cheap = append(cheap, byChain)
	}
	if shape.large && shape.tangled && p.Rival == nil {
		if settled, err := p.coverAtOnce(ctx, r, c, shape); settled || err != nil {
			return err
		}
		cheap = cheap[:1] // The chain has had its trial.
	}
	if err := p.contest(ctx, r, cheap...); err != nil {
		return err
	}

	var rivalBits int64
	if p.Rival != nil {
		rivalBits = p.Rival(p)
	}
	if mayNeedRounds(p.MeanBits(), rivalBits) {
		if err := c.start(ctx); err != nil {
			return err
		}
		if c.size.isWorthRounds() {
			return p.contestCovering(ctx, r, c)
		}
	} else if !shape.tangled {
		return nil
	}
	return p.contest(ctx, r, byRatio)
}

// coverAtOnce ranks by covering with no trial of the ranking by degree, since a poor ranking is slow to
// try. It reports whether the first sample allowed that. If the chain suits the graph, it tries that first.
func (p *Plan) coverAtOnce(ctx context.Context, r bulk.Runner, c *covering, s shape) (settled bool, err error) {
	if s.chained {
		if err := p.contest(ctx, r, byChain); err != nil {
			return false, err
		}
	}
	if !mayNeedRounds(p.MeanBits(), 0) {
		return false, nil
	}
	if err := c.start(ctx); err != nil || !c.size.isBeyondDegree() {
		return false, err
	}
	return true, p.contestCovering(ctx, r, c)
}

func (p *Plan) contestCovering(ctx context.Context, r bulk.Runner, c *covering) error {
	covered, err := c.finish(ctx)
	if err != nil {
		return err
	}
	return p.rankAndTry(ctx, r, covered)
}

// contest tries the rankings that need only a name.
func (p *Plan) contest(ctx context.Context, r bulk.Runner, names ...string) error {
	rankings := make([]ranking, len(names))
	for i, name := range names {
		rankings[i].Name = name
	}
	return p.rankAndTry(ctx, r, rankings...)
}

// rankAndTry tries more rankings, and keeps the winner of all so far.
func (p *Plan) rankAndTry(ctx context.Context, r bulk.Runner, rankings ...ranking) error {
	stage := again(rankStage, p.ranks)
	p.ranks++
	err := rankTask.Stage(ctx, r, stage, len(rankings), rankMemory(p.poset.Elements, rankings[0]), func(i int) rankArgs {
		return rankArgs{Poset: p.poset.Block, Ranking: rankings[i], TopHubs: p.TopHubs}
	})
	if err != nil {
		return err
	}
	more, err := p.try(ctx, r, stage, rankings...)
	if err != nil {
		return err
	}
	p.tried = append(p.tried, more...)
	p.contender = winner(p.tried)
	return nil
}

// A trial is shared by one more task for every edgesPerTrial edges.
const edgesPerTrial = 2 << 20

// try estimates the labels of some rankings. ranked names the stage that made their blocks.
func (p *Plan) try(ctx context.Context, r bulk.Runner, ranked string, rankings ...ranking) ([]contender, error) {
	trials, estimates := again(trialStage, p.trials), again(estimateStage, p.trials)
	p.trials++
	tried := make([]contender, len(rankings))
	for i, each := range rankings {
		tried[i] = contender{ranking: each, choice: choice{Poset: p.poset.Block, Block: step.Block(ranked, i)}, estimated: step.Block(estimates, i)}
		if each.hasChain() {
			tried[i].choice.Coding = label.Chained
		} else if p.lifts > 0 && p.choice.Coding != label.Chained {
			tried[i].choice.Coding = p.choice.Coding
		}
	}
	used := strataFor(shapeOf(p.poset), rankings[0].Name, p.lifts > 0)
	shares := int(min(int64(used), 1+p.poset.Edges/edgesPerTrial))
	err := trialTask.Stage(ctx, r, trials, len(tried)*2*shares, trialMemory(p.poset.Elements), func(i int) trialArgs {
		return trialArgs{choice: tried[i/(2*shares)].choice, Direction: i / shares % 2, Strata: used, Share: i % shares, Shares: shares}
	})
	if err != nil {
		return nil, err
	}
	// A lifted ranking keeps the τ that it was lifted to.
	var popular int64
	if p.lifts > 0 {
		popular = p.estimate.Popular
	}
	err = estimateTask.Stage(ctx, r, estimates, len(tried), taskBytes, func(i int) estimateArgs {
		return estimateArgs{
			choice: tried[i].choice, Trials: trials, First: 2 * shares * i, Shares: shares, Strata: used,
			Varints: p.Varints, Packed: p.runs > 0, Popular: popular,
		}
	})
	if err != nil {
		return nil, err
	}
	found, err := step.GatherJSON[estimate](ctx, r, estimates, len(tried), estimateSection)
	if err != nil {
		return nil, err
	}
	for i, e := range found {
		tried[i].estimate, tried[i].choice.Coding = e, e.Coding
	}
	return tried, nil
}
