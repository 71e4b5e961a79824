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
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{rankTask, sweepTask, joinTask}

const (
	rankStage  = "rank"
	sweepStage = "sweep"
	joinStage  = "join"

	// MaxTopHubs is how many hubs fit the one word that prunes the sweeps.
	MaxTopHubs = 64

	// A task's share of the work, for about a quarter of a second.
	workPerSweep    = 24 << 20
	entriesPerTask  = 6 << 20
	elementsPerJoin = 1 << 19
	// Every join reads from every sweep, which bounds the number of both.
	maxSweeps = 512
	maxJoins  = 512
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
	err := rankTask.Stage(ctx, r, rankStage, len(rankings), 48*int64(p.Elements), func(i int) rankArgs {
		return rankArgs{Poset: p.Block, Ranking: rankings[i], TopHubs: topHubs}
	})
	if err != nil {
		return nil, err
	}
	estimates, err := step.GatherJSON[estimate](ctx, r, rankStage, len(rankings), estimateSection)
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
func (p *Plan) Cost() (taskBytes int64, work time.Duration) {
	perSide, joins := p.tasks()
	return max(p.sweepBytes(perSide), p.joinBytes(joins)), time.Duration(12*p.estimate.Work + 35*p.estimate.Entries)
}

func (p *Plan) tasks() (perSide, joins int) {
	n, e := p.poset.Elements, p.estimate
	least := int64(min(4, step.Ceil(n, 1024)))
	perSide = int(min(maxSweeps/2, max(least, e.Work/workPerSweep/2, e.Entries/entriesPerTask/2, int64(n>>22))))
	return perSide, int(min(maxJoins, max(least, e.Entries/entriesPerTask, int64(n/elementsPerJoin))))
}

func (p *Plan) sweepBytes(perSide int) int64 {
	return 4*int64(p.poset.Elements) + 256*p.estimate.Cells + 4*p.estimate.Entries/int64(perSide)
}

func (p *Plan) joinBytes(joins int) int64 {
	return (40*int64(p.poset.Elements) + 10*p.estimate.Entries) / int64(joins)
}

// Run sweeps every hub and joins the entries into labels.
func (p *Plan) Run(ctx context.Context, r task.Runner, segments assemble.Segments, about *detail.Detail) (assemble.Labels, error) {
	about.Ranking = p.ranking.Name
	perSide, joins := p.tasks()

	err := sweepTask.Stage(ctx, r, sweepStage, 2*perSide, p.sweepBytes(perSide), func(i int) sweepArgs {
		return sweepArgs{choice: p.choice, Direction: i % 2, Share: i / 2, Shares: perSide, Ranges: ranges(joins)}
	})
	if err != nil {
		return assemble.Labels{}, err
	}
	err = joinTask.Stage(ctx, r, joinStage, joins, p.joinBytes(joins), func(i int) joinArgs {
		return joinArgs{choice: p.choice, Sweeps: 2 * perSide, Ranges: ranges(joins), Range: i, Segments: segments}
	})
	return assemble.Labels{Stage: joinStage, Blocks: joins}, err
}
