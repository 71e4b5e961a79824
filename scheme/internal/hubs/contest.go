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

// If the mean label is below shortBits, ranking by covering gains too little to be worth its
// rounds.
const shortBits = 200

// From largeGraph elements up, a fleet spends more time on the steps that run one after another
// than on all the others.
const largeGraph = 1 << 19

// chooseRanking tries the cheap rankings first. It then tries a costly one, if that may give
// shorter labels.
func (p *Plan) chooseRanking(ctx context.Context, r bulk.Runner) error {
	n, height := p.poset.Elements, p.poset.Height
	deep := height > 64
	cheap := []ranking{{Name: byDegree}}
	if deep && 4*height*height > n {
		cheap = append(cheap, ranking{Name: byChain})
	}
	// A graph is tangled unless it is a shallow near-forest or a near-path. In the first, every
	// ranking gives labels of a few entries. In the second, no ranking comes close to the chain.
	tangled := 2*p.poset.Edges > 3*int64(n) || deep && height*height > n && 2*height < n

	// On a large graph, a trial takes long and keeps few workers busy. So draw the first sample
	// before it. If that shows that labels will be long, try the cheap ranking later, at the same
	// time as the covering.
	c := &covering{runner: r, poset: p.poset, state: coverState{Poset: p.poset.Block}}
	if tangled && len(cheap) == 1 && n > largeGraph {
		if err := c.start(ctx); err != nil {
			return err
		}
	}
	if c.certain() {
		covered, err := c.finish(ctx)
		if err != nil {
			return err
		}
		return p.contest(ctx, r, cheap[0], covered)
	}

	if err := p.contest(ctx, r, cheap...); err != nil {
		return err
	}
	if !tangled && p.MeanBits() < shortBits {
		return nil
	}
	rival, err := p.costlyRanking(ctx, c)
	if err != nil {
		return err
	}
	return p.contest(ctx, r, rival)
}

// contest tries more rankings, and keeps the winner of all so far.
func (p *Plan) contest(ctx context.Context, r bulk.Runner, rankings ...ranking) error {
	more, err := p.rankAndTry(ctx, r, rankings...)
	if err != nil {
		return err
	}
	p.tried = append(p.tried, more...)
	p.contender = winner(p.tried)
	return nil
}

// costlyRanking returns the ranking by covering, or the ranking by ratio if covering is not worth
// its rounds.
func (p *Plan) costlyRanking(ctx context.Context, c *covering) (ranking, error) {
	if p.MeanBits() < shortBits {
		return ranking{Name: byRatio}, nil
	}
	if err := c.start(ctx); err != nil || !c.worthwhile() {
		return ranking{Name: byRatio}, err
	}
	return c.finish(ctx)
}

// winner returns the contender with the shortest labels, among those that beat the first. If none
// does, the first wins.
func winner(tried []contender) contender {
	best := tried[0]
	for _, c := range tried[1:] {
		if c.estimate.beats(tried[0].estimate) && c.estimate.Bytes < best.estimate.Bytes {
			best = c
		}
	}
	return best
}

// clearlyShorter reports whether e's labels are at least a tenth shorter. A smaller difference
// could be the sample's noise.
func (e estimate) clearlyShorter(baseline estimate) bool { return 10*e.Bytes < 9*baseline.Bytes }

// beats reports whether e should replace the baseline. If only e needs lifting, it must be a
// quarter shorter, since lifting will make its mean longer.
func (e estimate) beats(baseline estimate) bool {
	if e.needsLifting() && !baseline.needsLifting() {
		return 4*e.Bytes < 3*baseline.Bytes
	}
	return e.clearlyShorter(baseline)
}

func (p *Plan) rankAndTry(ctx context.Context, r bulk.Runner, rankings ...ranking) ([]contender, error) {
	stage := again(rankStage, p.ranks)
	p.ranks++
	err := rankTask.Stage(ctx, r, stage, len(rankings), rankMemory(p.poset), func(i int) rankArgs {
		return rankArgs{Poset: p.poset.Block, Ranking: rankings[i], TopHubs: p.TopHubs}
	})
	if err != nil {
		return nil, err
	}
	return p.try(ctx, r, stage, rankings...)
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
		}
	}
	// Half the strata are enough to choose a ranking and for the first lifting. A large graph uses
	// them all, since the rest cost almost nothing there.
	used := strata
	if p.lifts == 0 && p.poset.Elements <= largeGraph {
		used = strata / 2
	}
	shares := int(min(int64(used+workBatches), 1+p.poset.Edges/edgesPerTrial))
	err := trialTask.Stage(ctx, r, trials, len(tried)*2*shares, taskBytes, func(i int) trialArgs {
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
