package hubs

import (
	"context"
	"math"
	"slices"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A vertex with a long label is popular, in the sense of Theorem 4.1. Lifting it up the
// ranking shortens its own lists, and adds at most one entry to each relative's.

// retries bounds how often the labels are made again.
const retries = 2

// popularFrom returns τ, the length in bits above which a label is lifted. Lifting makes the mean
// label longer, so τ is set high:
//
//   - It starts as twice the geometric mean of the mean label and the bound.
//   - It is capped at a third of the bound, which leaves room for what a sample misses.
//   - It is at least 1.5 times the mean label.
//   - It is at least 1,400 bits, or half the bound if that is less.
func popularFrom(mean int64, n int) int64 {
	const harmless = 1400
	between := int64(math.Sqrt(float64(mean) * float64(detail.Bound(n))))
	return max(min(2*between, detail.Bound(n)/3), 3*mean/2, min(harmless, detail.Bound(n)/2))
}

func (e estimate) needsLifting() bool { return 8*e.LongestBytes > e.Popular+e.Popular/8 }

// liftedTo returns the length to aim at when lifting. It is a little below τ, since a lifted vertex
// will also list some of the other lifted ones.
func liftedTo(tau int64) int64 { return tau - tau/16 }

// liftOnTrial lifts the popular vertices that the trial found, and does so a second time if needed.
// The second time catches the vertices that the first sample missed, and those that the first
// lifting made popular.
func (p *Plan) liftOnTrial(ctx context.Context, r bulk.Runner) error {
	tau := p.estimate.Popular
	found := func() step.Span { return step.Span{Block: p.estimated, Lo: popularSection, Hi: popularSection + 1} }
	if !p.estimate.AnyPopular {
		return nil
	}
	if err := p.liftAndTry(ctx, r, found()); err != nil || !p.estimate.AnyPopular {
		return err
	}
	// Very few vertices move this time, so the last estimate stays valid, except for the longest
	// label.
	p.estimate.LongestBytes = min(p.LongestBits(), tau+tau/4) / 8
	_, err := p.lift(ctx, r, found())
	return err
}

// worthRetrying reports whether to lift and make the labels again. That is worthwhile if a label is
// over the bound while the mean is well below it. It is also worthwhile if a label has more bits
// than the graph has vertices, which is never necessary.
func (p *Plan) worthRetrying() bool {
	n := p.poset.Vertices
	hopeful := p.LongestBits() > detail.Bound(n) && 3*p.MeanBits() < 2*detail.Bound(n)
	return p.runs <= retries && (hopeful || p.LongestBits() > 4*detail.Bound(n))
}

// lift ranks again, given sections that list popular vertices.
func (p *Plan) lift(ctx context.Context, r bulk.Runner, popular ...step.Span) (stage string, err error) {
	stage = again(liftStage, p.lifts)
	args := liftArgs{choice: p.choice, TopHubs: p.TopHubs, Chain: p.ranking.hasChain(), Popular: popular}
	p.lifts++
	p.choice.Block = step.Block(stage, 0)
	return stage, liftTask.One(ctx, r, stage, rankMemory(p.poset.Elements, ranking{}), args)
}

func (p *Plan) liftAndTry(ctx context.Context, r bulk.Runner, popular ...step.Span) error {
	stage, err := p.lift(ctx, r, popular...)
	if err != nil {
		return err
	}
	tried, err := p.try(ctx, r, stage, p.ranking)
	if err != nil {
		return err
	}
	p.contender = tried[0]
	return nil
}

type liftArgs struct {
	choice
	TopHubs int
	Chain   bool
	// Each section of Popular is pairs of a position and the rank that it should have.
	Popular []step.Span
}

var liftTask = step.Func[liftArgs]{Kind: "lift", Run: func(ctx context.Context, in bulk.Inputs, args liftArgs) ([][]byte, error) {
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	blocks, err := step.Read(ctx, in, args.Popular...)
	if err != nil {
		return nil, err
	}
	var popular []uint32
	for _, sections := range blocks {
		popular = append(popular, step.View[uint32](sections[0])...)
	}
	order := lifted(g.sides[up].Rank, popular)
	return rank(g.Poset, order, args.Chain, args.TopHubs).sections(), ctx.Err()
}}

// lifted returns the vertices in order of rank, after moving each popular one up to its new rank. A
// moved vertex then lists only the hubs that are still above it.
func lifted(ranks, popular []uint32) []uint32 {
	const moved = ^uint32(0)
	byRank := make([]uint32, len(ranks))
	for x, r := range ranks {
		byRank[r] = uint32(x)
	}
	// A move is packed as new rank<<32 | old rank.
	var moves []uint64
	for pair := range slices.Chunk(popular, 2) {
		if old, wanted := ranks[pair[0]], pair[1]; wanted < old {
			moves = append(moves, uint64(wanted)<<32|uint64(old))
		}
	}
	slices.Sort(moves)
	order := make([]uint32, 0, len(ranks))
	for r := range byRank {
		for ; len(moves) > 0 && int(moves[0]>>32) == r; moves = moves[1:] {
			old := uint32(moves[0])
			order = append(order, byRank[old])
			byRank[old] = moved
		}
		if byRank[r] != moved {
			order = append(order, byRank[r])
		}
	}
	return order
}

// An overflow collects the labels of a join that are too long, from their exact lists.
type overflow struct {
	// limit is the bits above which a label is popular.
	limit   int64
	longest int64
	popular []uint32
}

// add records a label's size. If the label is too long, it works out from the lists what rank the
// vertex should be lifted to.
func (o *overflow) add(l *lists, x uint32, bytes int, in, out []uint32) {
	bits := 8 * int64(bytes)
	o.longest = max(o.longest, bits)
	if bits <= o.limit || len(in)+len(out) == 0 {
		return
	}
	ranks := slices.Concat(in, out)
	if !l.ranks {
		for i, position := range ranks {
			ranks[i] = l.g.sides[up].Rank[position]
		}
	}
	slices.Sort(ranks)
	o.popular = append(o.popular, x, ranks[int64(len(ranks))*liftedTo(o.limit)/bits])
}
