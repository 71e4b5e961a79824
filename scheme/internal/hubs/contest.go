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

// shortBits is the mean label below which covering gains too little to pay for its rounds.
const shortBits = 200

// largeGraph is the number of elements from which the steps that run one after another
// take a fleet longer than all the rest.
const largeGraph = 1 << 19

// chooseRanking tries the rankings that cost little, and then one that costs more if that
// may give shorter labels.
func (p *Plan) chooseRanking(ctx context.Context, r bulk.Runner) error {
	n, height := p.poset.Elements, p.poset.Height
	deep := height > 64
	cheap := []ranking{{Name: byDegree}}
	if deep && 4*height*height > n {
		cheap = append(cheap, ranking{Name: byChain})
	}
	// In a shallow near-forest every ranking gives a label a few entries, and in a near-path
	// none comes close to the chain.
	tangled := 2*p.poset.Edges > 3*int64(n) || deep && height*height > n && 2*height < n

	// On a large graph a trial is a long step for few workers. If the first sample leaves no
	// doubt that labels are long, the cheap ranking is tried later, beside the covering.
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

// costlyRanking runs the rounds of covering, or returns the ratio where they would not pay.
func (p *Plan) costlyRanking(ctx context.Context, c *covering) (ranking, error) {
	if p.MeanBits() < shortBits {
		return ranking{Name: byRatio}, nil
	}
	if err := c.start(ctx); err != nil || !c.worthwhile() {
		return ranking{Name: byRatio}, err
	}
	return c.finish(ctx)
}

// winner returns the shortest of the contenders that beat the first, or else the first.
func winner(tried []contender) contender {
	best := tried[0]
	for _, c := range tried[1:] {
		if c.estimate.beats(tried[0].estimate) && c.estimate.Bytes < best.estimate.Bytes {
			best = c
		}
	}
	return best
}

// clearlyShorter asks for a tenth off the mean, since a sample is coarse.
func (e estimate) clearlyShorter(baseline estimate) bool { return 10*e.Bytes < 9*baseline.Bytes }

// beats asks for a quarter off the mean if e needs lifting and the baseline does not,
// since lifting will make the mean longer.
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

// edgesPerTrial is the size of graph for which one more task shares a trial.
const edgesPerTrial = 2 << 20

// try estimates the labels of the rankings whose blocks a stage has made.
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
	// A coarser sample will do to choose a ranking, and to begin lifting. On a large
	// graph the finer one costs next to nothing.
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
