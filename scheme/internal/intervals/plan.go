// Package intervals labels trees and near-trees by the tree cover of Agrawal, Borgida
// and Jagadish (1989).
//
// A depth-first walk of a spanning forest numbers the elements, so that each subtree is an
// interval. A label has the interval of its element's subtree, and the other intervals that edges
// outside the forest lead to. The forest may follow the edges or go against them. One of the two
// often gives far shorter labels.
package intervals

import (
	"context"
	"time"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{forestTask, spreadTask, labelTask}

const (
	forestStage = "forest"
	spreadStage = "spread"
	labelStage  = "intervals"

	// taskBytes is the heap that a task needs besides its Space.
	taskBytes = 16 << 20
	// bytesPerTask is one task's share of the intervals. An interval takes intervalBytes.
	bytesPerTask  = 24 << 20
	intervalBytes = 8
)

// A Plan is a numbered forest.
type Plan struct {
	poset  poset.Summary
	choice choice
	price  price
}

// Try numbers a forest in each direction, and returns the better one. If both have too many
// intervals to count cheaply, it returns nil, unless must is set.
func Try(ctx context.Context, r bulk.Runner, p poset.Summary, must bool) (best *Plan, err error) {
	kinds := []label.Kind{label.OutIntervals, label.InIntervals}
	// Numbering a forest takes a count for each element.
	memory := taskBytes + 4*int64(p.Elements)
	err = forestTask.Stage(ctx, r, forestStage, len(kinds), memory, func(i int) forestArgs {
		return forestArgs{Poset: p.Block, Kind: kinds[i], Must: must}
	})
	if err != nil {
		return nil, err
	}
	prices, err := step.GatherJSON[price](ctx, r, forestStage, len(kinds), priceSection)
	for i, price := range prices {
		plan := &Plan{p, choice{p.Block, step.Block(forestStage, i), kinds[i]}, price}
		if price.Bytes > 0 && (best == nil || Weigh(plan) < Weigh(best)) {
			best = plan
		}
	}
	return best, err
}

// Sized is labels whose sizes are known or estimated.
type Sized interface {
	MeanBits() int64
	LongestBits() int64
}

// Weigh returns the logarithm of mean³ × longest, by which labels are compared. The mean counts for
// more because a near-tree's longest label can be thousands of times its mean.
func Weigh(s Sized) int64 {
	return 3*fixed.Log2(uint64(s.MeanBits())) + fixed.Log2(uint64(s.LongestBits()))
}

// MeanBits returns the mean label. It is exact if the trial counted every label, and otherwise
// rough.
func (p *Plan) MeanBits() int64 { return 8 * p.price.Bytes / int64(p.poset.Vertices) }

// LongestBits returns the longest label, as exactly as MeanBits does the mean.
func (p *Plan) LongestBits() int64 { return 8 * p.price.LongestBytes }

// Cost estimates the remaining work, from measured times for an edge and for an interval.
func (p *Plan) Cost() (heap int64, ahead []outlook.Stage) {
	spreads := int64(p.spreads())
	heap = 16*int64(p.poset.Elements) + 3*intervalBytes*p.price.Others/max(1, spreads)
	joins := p.joins()
	return heap, []outlook.Stage{{
		Name: labelStage, Tasks: joins, Work: time.Duration(10*spreads*p.poset.Edges + 100*p.price.Others + 100*int64(p.poset.Vertices)),
		Bytes: intervalBytes*p.price.Others + p.price.Bytes, Requests: step.Requests(int(spreads), joins),
	}}
}

func (p *Plan) joins() int {
	n := int64(p.poset.Elements)
	return max(int(min(4, step.Ceil(n, 1024))), step.Tasks(intervalBytes*(p.price.Others+2*n), bytesPerTask))
}

// spreads returns the number of spread tasks, which is 0 if the graph is itself a forest. Each one
// passes over the whole graph, so there are few.
func (p *Plan) spreads() int {
	if p.price.Others == 0 {
		return 0
	}
	return step.Tasks(intervalBytes*p.price.Others, bytesPerTask)
}

// Run finds the intervals in each range of numbers, and joins each element's into its label.
func (p *Plan) Run(ctx context.Context, r bulk.Runner, segments assemble.Segments, _ *detail.Detail) (assemble.Labels, error) {
	joins := p.joins()
	spreads := step.Exchange{Stage: spreadStage, Blocks: p.spreads(), Takers: joins, Each: 1}
	var err error
	if spreads.Blocks > 0 {
		err = spreadTask.Stage(ctx, r, spreadStage, spreads.Blocks, taskBytes, func(i int) spreadArgs {
			return spreadArgs{choice: p.choice, Share: i, Shares: spreads.Blocks, Takers: joins}
		})
	}
	if err == nil {
		spreads, err = spreads.Index(ctx, r)
	}
	if err == nil {
		// A label is on the heap three times: as intervals, as a coded body, and as the finished label.
		err = labelTask.Stage(ctx, r, labelStage, joins, taskBytes+min(8*p.price.LongestBytes, 4*taskBytes), func(i int) labelArgs {
			return labelArgs{choice: p.choice, Spreads: spreads, Taker: i, Segments: segments}
		})
	}
	return assemble.Labels{Stage: labelStage, Blocks: joins, Kind: p.choice.Kind}, err
}
