// Package hubs labels large sparse digraphs. It is the heavy-pair covering of
// Theorem 4.1, carried on until no pair is left.
//
// The elements are ranked. A hub h enters in(v) when h reaches v and no element on any path between
// them outranks h, not even v. The rule for out(v) is the mirror image. So if u reaches v, the
// highest element on any path between them is in both their labels.
//
// The rule depends only on the graph and the ranking. Batches of hubs can therefore be swept in any
// order, on any machine.
package hubs

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{sampleTask, chooseTask, rankTask, liftTask, trialTask, estimateTask, sweepTask, joinTask}

const (
	sampleStage   = "sample"
	chooseStage   = "choose"
	rankStage     = "rank"
	liftStage     = "lift"
	trialStage    = "trial"
	estimateStage = "estimate"
	sweepStage    = "sweep"
	joinStage     = "join"

	// MaxTopHubs is the most top hubs. They fit in one word for each element, which is used to prune
	// the sweeps.
	MaxTopHubs = 64
)

// Options are a job's settings for hub labels.
type Options struct {
	TopHubs int
	// Varints allows only the kinds of format 1.
	Varints bool
	// HighEffort takes larger samples, for shorter labels.
	HighEffort bool
	// Rival is set if another scheme has had its trial. It returns that scheme's mean label if it beats
	// the plan's best ranking so far, and otherwise 0.
	Rival func(*Plan) int64
}

// A Plan is a ranking chosen by trial.
type Plan struct {
	Options
	poset  poset.Summary
	effort effort
	// The contender is the best of those tried so far.
	contender
	tried []contender
	// These count how often each of the repeatable stages has run.
	ranks, trials, lifts, runs int
}

// Try sweeps a sample of the hubs under a few rankings, keeps the one with the best
// mean, and lifts its popular vertices. The poset must have an element, and lists.
func Try(ctx context.Context, r bulk.Runner, summary poset.Summary, o Options) (*Plan, error) {
	p := &Plan{Options: o, poset: summary, effort: effortFor(summary, o.HighEffort)}
	if err := p.chooseRanking(ctx, r); err != nil {
		return p, err
	}
	return p, p.liftOnTrial(ctx, r)
}

// again returns a unique name for a stage that has already run the given number of times.
func again(stage string, times int) string {
	if times == 0 {
		return stage
	}
	return fmt.Sprintf("%s-%d", stage, times+1)
}

// Floor estimates the least that a mean hub label can be, in bits. It counts the label's head, and
// one entry for each of covers edges that no longer path replaces.
func Floor(elements int, covers int64) int64 {
	return 8 + 8*int64(fieldWidth(uint32(elements/2))) + 8*covers/int64(elements)
}

// MeanBits estimates the mean label.
func (p *Plan) MeanBits() int64 { return 8 * p.estimate.Bytes / int64(p.poset.Vertices) }

// VarintMeanBits is MeanBits before packing, which shows better how crowded the lists are.
func (p *Plan) VarintMeanBits() int64 { return 8 * p.estimate.VarintBytes / int64(p.poset.Vertices) }

// LongestBits estimates the longest label. A sample may miss it; after Run it is exact.
func (p *Plan) LongestBits() int64 { return 8 * p.estimate.LongestBytes }

// workloads says how each direction's entries are to be found.
func (p *Plan) workloads() (both [2]workload) {
	for direction, t := range p.estimate.Sides {
		if p.runs > 0 {
			// A label was too long, so no entry may be needless.
			both[direction] = sweptWorkload(t)
		} else {
			both[direction] = workloadOf(t, p.effort.entriesPerNeedless)
		}
	}
	return both
}

// Cost estimates the remaining work, from measured times for a visit, an entry and a label.
func (p *Plan) Cost() (heap int64, ahead []outlook.Stage) {
	n := p.poset.Elements
	cut := cutFor(n, p.workloads())
	sweeps := outlook.Stage{
		Name: again(sweepStage, p.runs), Tasks: cut.sweeps, Work: time.Duration(60 * cut.entries),
		Bytes: cut.bytes, Requests: step.Requests(0, cut.sweeps),
	}
	joins := outlook.Stage{
		Name: again(joinStage, p.runs), Tasks: cut.joins, Work: time.Duration(15*cut.entries + 400*int64(p.poset.Vertices)),
		Bytes: p.estimate.Bytes, Requests: step.Requests(cut.sweeps, cut.joins),
	}
	return max(sweepMemory(n), p.joinMemory(cut)), []outlook.Stage{sweeps, joins}
}

func (p *Plan) joinMemory(c cut) int64 {
	return joinMemory(p.poset.Elements, c.entries, ranges(c.joins*c.rangesEach), p.estimate.LongestBytes)
}

// Run makes the labels. It makes them again if one is over the bound and the trial missed it.
func (p *Plan) Run(ctx context.Context, r bulk.Runner, segments assemble.Segments, about *detail.Detail) (assemble.Labels, error) {
	for {
		labels, err := p.label(ctx, r, segments)
		if err != nil {
			return labels, err
		}
		p.runs++
		longest, err := step.GatherJSON[int64](ctx, r, labels.Stage, labels.Blocks, segments.Count()+longestSection)
		if err != nil {
			return labels, err
		}
		p.estimate.LongestBytes = slices.Max(longest) / 8
		if !p.worthRetrying() {
			about.Ranking = p.ranking.Name
			if p.lifts > 0 {
				about.Ranking += ", lifted"
			}
			return labels, nil
		}
		r.Note(fmt.Sprintf("hubs: a label came to %d bits, over n/4 + 256; lifting the longest and labelling again", p.LongestBits()))
		popular, at := make([]step.Span, labels.Blocks), segments.Count()+overflowSection
		for i := range popular {
			popular[i] = step.Span{Block: step.Block(labels.Stage, i), Lo: at, Hi: at + 1}
		}
		// Only packed lists are sure to be short, and packed labels cannot have a chain.
		if p.ranking.hasChain() && !p.Varints {
			p.ranking = ranking{Name: byDegree}
		}
		if err := p.liftAndTry(ctx, r, popular...); err != nil {
			return labels, err
		}
	}
}

// label sweeps every hub and joins the entries.
func (p *Plan) label(ctx context.Context, r bulk.Runner, segments assemble.Segments) (assemble.Labels, error) {
	sweepStage, joinStage := again(sweepStage, p.runs), again(joinStage, p.runs)
	workloads := p.workloads()
	methods := [2]method{workloads[up].method, workloads[down].method}
	cut := cutFor(p.poset.Elements, workloads)
	sweeps := step.Exchange{Stage: sweepStage, Blocks: cut.sweeps, Takers: cut.joins, Each: heavySetSections + rangeSections*cut.rangesEach}
	err := sweepTask.Stage(ctx, r, sweepStage, sweeps.Blocks, sweepMemory(p.poset.Elements), func(i int) sweepArgs {
		return sweepArgs{choice: p.choice, Methods: methods, Share: i, Shares: cut.sweeps, Joins: cut.joins, RangesEach: cut.rangesEach}
	})
	if err != nil {
		return assemble.Labels{}, err
	}
	if sweeps, err = sweeps.Index(ctx, r); err != nil {
		return assemble.Labels{}, err
	}
	err = joinTask.Stage(ctx, r, joinStage, cut.joins, p.joinMemory(cut), func(i int) joinArgs {
		return joinArgs{choice: p.choice, Methods: methods, Sweeps: sweeps, Taker: i, Segments: segments, Popular: detail.Bound(p.poset.Vertices) * 7 / 8}
	})
	return assemble.Labels{Stage: joinStage, Blocks: cut.joins, Kind: p.choice.Coding}, err
}
