// Package hubs labels large sparse digraphs. It is the heavy-pair covering of
// Theorem 4.1, carried on until no pair is left.
//
// The elements are ranked, and a hub h enters in(v) when h reaches v and no
// element on any path between them, v included, outranks h; out(v) likewise.
// The highest element between any related pair is then in both their labels.
// That depends only on the graph and the ranking, so batches of hubs can be
// swept in any order, anywhere.
package hubs

import (
	"context"
	"time"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{rankTask, trialTask, estimateTask, sweepTask, joinTask}

const (
	rankStage     = "rank"
	trialStage    = "trial"
	estimateStage = "estimate"
	sweepStage    = "sweep"
	joinStage     = "join"

	// MaxTopHubs is how many hubs fit the one word that prunes the sweeps.
	MaxTopHubs = 64

	// RankBytes is the memory that ranking takes for each element.
	RankBytes = 48
	// taskBytes is the heap that the other tasks need, besides their Space.
	taskBytes = 16 << 20
)

// A Plan is a ranking chosen by trial.
type Plan struct {
	ranking  ranking
	choice   choice
	estimate estimate
	poset    poset.Summary
}

// rankingsFor leaves out the trials that cannot pay for themselves.
func rankingsFor(p poset.Summary) []ranking {
	rankings := []ranking{{Name: "degree", Degree: 1}}
	deep := p.Height > 64
	// In a shallow near-forest every ranking gives a label a few entries.
	if 2*p.Edges > 3*int64(p.Elements) || deep && p.Height*p.Height > p.Elements {
		rankings = append(rankings, ranking{Name: "ratio", Ratio: 1}, ranking{Name: "mixed", Degree: 1, Ratio: 1})
	}
	if deep && 4*p.Height*p.Height > p.Elements {
		rankings = append(rankings, ranking{Name: "chain", Degree: 1, Chain: true})
	}
	return rankings
}

// Try sweeps a sample of the hubs under several rankings and keeps the best.
// The poset must have an element, and lists.
func Try(ctx context.Context, r task.Runner, p poset.Summary, topHubs int) (*Plan, error) {
	rankings := rankingsFor(p)
	estimates, err := runTrials(ctx, r, p, rankings, topHubs)
	if err != nil {
		return nil, err
	}
	best := 0
	for i, e := range estimates {
		if e.clearlyShorter(estimates[0]) && e.cost() < estimates[best].cost() {
			best = i
		}
	}
	e := estimates[best]
	return &Plan{rankings[best], choice{p.Block, step.Block(rankStage, best), e.Coding}, e, p}, nil
}

// edgesPerTrial is the size of graph for which one more task shares a trial.
const edgesPerTrial = 6 << 20

func runTrials(ctx context.Context, r task.Runner, p poset.Summary, rankings []ranking, topHubs int) ([]estimate, error) {
	err := rankTask.Stage(ctx, r, rankStage, len(rankings), RankBytes*int64(p.Elements), func(i int) rankArgs {
		return rankArgs{Poset: p.Block, Ranking: rankings[i], TopHubs: topHubs}
	})
	if err != nil {
		return nil, err
	}
	shares := int(min(1+leastBatches, 1+p.Edges/edgesPerTrial))
	err = trialTask.Stage(ctx, r, trialStage, len(rankings)*2*shares, taskBytes, func(i int) trialArgs {
		which := i / (2 * shares)
		c := choice{Poset: p.Block, Block: step.Block(rankStage, which)}
		if rankings[which].Chain {
			c.Coding = label.Chained
		}
		return trialArgs{choice: c, Direction: i / shares % 2, Share: i % shares, Shares: shares}
	})
	if err != nil {
		return nil, err
	}
	err = estimateTask.Stage(ctx, r, estimateStage, len(rankings), taskBytes, func(i int) estimateArgs {
		return estimateArgs{Ranking: i, Shares: shares, Vertices: p.Vertices, Elements: p.Elements}
	})
	if err != nil {
		return nil, err
	}
	return step.GatherJSON[estimate](ctx, r, estimateStage, len(rankings), 0)
}

// clearlyShorter asks for a tenth off the mean. Degree ranking with ranked
// coding is the baseline: its longest label is nearly always the shortest,
// which a sample is too coarse to show.
func (e estimate) clearlyShorter(baseline estimate) bool { return 10*e.Bytes < 9*baseline.Bytes }

// cost weighs the mean label three times as much as the longest.
func (e estimate) cost() int64 {
	return 3*fixed.Log2(uint64(e.Bytes)) + fixed.Log2(uint64(e.LongestBytes))
}

// MeanBits estimates the mean label.
func (p *Plan) MeanBits() int64 { return 8 * p.estimate.Bytes / int64(p.poset.Vertices) }

// LongestBits estimates the longest label. It errs upwards on a large graph.
func (p *Plan) LongestBits() int64 { return 8 * p.estimate.LongestBytes }

// Cost goes by times measured for a visit and for an entry.
func (p *Plan) Cost() (heap int64, work time.Duration) {
	all, cut := p.estimate.total(), p.cut()
	return max(RankBytes*int64(p.poset.Elements), 6*all.Entries/int64(cut.joins)), nanoseconds(all)
}

// Run sweeps every hub and joins the entries into labels.
func (p *Plan) Run(ctx context.Context, r task.Runner, segments assemble.Segments, about *detail.Detail) (assemble.Labels, error) {
	about.Ranking = p.ranking.Name
	cut := p.cut()
	sweeps := step.Exchange{Stage: sweepStage, Blocks: cut.sweeps[up] + cut.sweeps[down], Takers: cut.joins, Each: cut.rangesEach}
	err := sweepTask.Stage(ctx, r, sweepStage, sweeps.Blocks, taskBytes, func(i int) sweepArgs {
		direction := up
		if i >= cut.sweeps[up] {
			direction, i = down, i-cut.sweeps[up]
		}
		return sweepArgs{choice: p.choice, Direction: direction, Share: i, Shares: cut.sweeps[direction], Ranges: ranges(cut.joins * cut.rangesEach)}
	})
	if err != nil {
		return assemble.Labels{}, err
	}
	if sweeps, err = sweeps.Index(ctx, r); err != nil {
		return assemble.Labels{}, err
	}
	// A label is on the heap as its lists' bytes, as itself, and as a list to sort.
	err = joinTask.Stage(ctx, r, joinStage, cut.joins, taskBytes+min(8*p.estimate.LongestBytes, 4*taskBytes), func(i int) joinArgs {
		return joinArgs{choice: p.choice, Sweeps: sweeps, Upward: cut.sweeps[up], Taker: i, Segments: segments}
	})
	return assemble.Labels{Stage: joinStage, Blocks: cut.joins}, err
}
