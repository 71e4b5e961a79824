package hubs

import (
	"context"
	"iter"
	"slices"

	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of a choose block.
const (
	// gainSection holds a gain, as JSON.
	gainSection = iota
	// chosenSection lists the hubs of all rounds so far, by rank.
	chosenSection
	// scoreSection has the score of each position.
	scoreSection
	// There is a topWordSection for each direction, but only in a round that could choose top hubs.
	topWordSection
)

// A gain says what a round achieved.
type gain struct {
	// Chosen counts the hubs of all rounds so far.
	Chosen int
	// Covered is the weight of the sampled pairs that this round's hubs cover.
	Covered uint64
}

// A coverState names the blocks that a round starts from.
type coverState struct {
	Poset string
	// Last is the latest choose block, and Top the latest with top words. Both are empty
	// in the first round.
	Last, Top string
}

// readChosen returns the hubs chosen so far.
func (s coverState) readChosen(ctx context.Context, in bulk.Inputs) ([]uint32, error) {
	if s.Last == "" {
		return nil, nil
	}
	blocks, err := step.Read(ctx, in, step.Span{Block: s.Last, Lo: chosenSection, Hi: chosenSection + 1})
	if err != nil {
		return nil, err
	}
	return slices.Clip(step.View[uint32](blocks[0][0])), nil
}

// samples names a sample stage. It has Shares blocks for the direction up, and then as many for
// down.
type samples struct {
	Stage  string
	Shares int
	Stride int64
}

type chooseArgs struct {
	coverState
	Samples samples
	// The round ends once there are at least Goal hubs in all, and the sampled pairs that the new
	// hubs cover have a weight of at least Cover.
	Goal  int
	Cover uint64
}

var chooseTask = step.Func[chooseArgs]{Kind: "choose", Run: choose}

func choose(ctx context.Context, in bulk.Inputs, args chooseArgs) ([][]byte, error) {
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	g := newRanked(p, false)
	chosen, err := args.readChosen(ctx, in)
	if err != nil {
		return nil, err
	}
	c, err := newSetCover(ctx, in, g, args)
	if err != nil {
		return nil, err
	}
	topIsOpen := len(chosen) < MaxTopHubs
	for hub := range c.best(chosen) {
		if len(chosen) >= args.Goal && c.covered >= args.Cover {
			break
		}
		chosen = append(chosen, hub)
		c.take(hub)
	}

	out := [][]byte{
		gainSection:   step.JSON(gain{Chosen: len(chosen), Covered: c.covered}),
		chosenSection: step.Bytes(chosen),
		scoreSection:  step.Bytes(c.scores),
	}
	if topIsOpen {
		g.top = chosen[:min(len(chosen), MaxTopHubs)]
		g.spreadBothWays(nil)
		out = append(out, step.Bytes(g.sides[up].Top), step.Bytes(g.sides[down].Top))
	}
	return out, ctx.Err()
}

// A setCover chooses hubs by greedy set cover. The items to cover are the marks of the sources (see
// sample.go). Each element covers the marks in its records.
type setCover struct {
	g *ranked
	// sampled has the scores before this round takes a hub, and scores has the latest.
	// No score falls below its floor.
	sampled, scores, floors []score
	// The records of element x are records[starts[x]:starts[x+1]]. Record i is of the
	// source sources[sourceOf[i]].
	starts   []int
	records  []record
	sourceOf []uint32
	sources  []markSet
	// covered is the weight of the pairs that the hubs taken cover.
	covered uint64
}

// A markSet is the marks of one source.
type markSet struct {
	worth   uint64
	covered record
}

// newSetCover reads the samples, and scores every element.
func newSetCover(ctx context.Context, in bulk.Inputs, g *ranked, args chooseArgs) (*setCover, error) {
	spans := make([]step.Span, 2*args.Samples.Shares)
	for i := range spans {
		spans[i] = step.Span{Block: step.Block(args.Samples.Stage, i), Hi: sampleSections}
	}
	blocks, err := step.Read(ctx, in, spans...)
	if err != nil {
		return nil, err
	}
	space := in
	c := &setCover{g: g}
	c.sampled, c.scores, c.floors = bulk.Make[score](space, g.n), bulk.Make[score](space, g.n), bulk.Make[score](space, g.n)
	if args.Last != "" {
		if err := step.ReadInto(ctx, in, args.Last, scoreSection, step.Bytes(c.scores)); err != nil {
			return nil, err
		}
	}
	c.score(blocks, args.Samples, space)
	c.sortRecords(blocks, space)
	return c, nil
}

// score adds up the tallies of each element, and counts its records in starts[x+1].
func (c *setCover) score(blocks [][][]byte, stage samples, space bulk.Space) {
	c.starts = bulk.Make[int](space, c.g.n+1)
	tallies := bulk.Make[[2]tally](space, c.g.n)
	defer bulk.Free(space, tallies)
	for i, sections := range blocks {
		direction := i / stage.Shares
		for r := range reportsOf(sections) {
			tallies[r.position][direction].met += r.met
			tallies[r.position][direction].pairs += r.pairs
			c.starts[r.position+1] += r.records
		}
	}
	for x, both := range tallies {
		members := c.g.members(uint32(x))
		c.sampled[x] = scoreOf(both, uint64(stage.Stride), members)
		c.floors[x] = floorAfter(c.scores[x], members)
		c.scores[x] = max(c.sampled[x], c.floors[x])
	}
}

// sortRecords puts the records of each element together.
func (c *setCover) sortRecords(blocks [][][]byte, space bulk.Space) {
	// next[x] is where the next record of x goes. Once all are placed it is their end,
	// which is what starts[x+1] must hold.
	next := c.starts[1:]
	total := startsOf(next)
	c.records, c.sourceOf = bulk.Make[record](space, total), bulk.Make[uint32](space, total)
	for _, sections := range blocks {
		records := step.View[record](sections[recordSection])
		for r := range reportsOf(sections) {
			firstSource := uint32(len(c.sources) + r.batch*kernel.Lanes)
			for _, each := range records[:r.records] {
				at := next[r.position]
				c.records[at], c.sourceOf[at] = each, firstSource+uint32(each%kernel.Lanes)
				next[r.position]++
			}
			records = records[r.records:]
		}
		for _, worth := range step.View[uint64](sections[worthSection]) {
			c.sources = append(bulk.Grow(space, c.sources, 1), markSet{worth: worth})
		}
	}
}

// best yields the element with the highest priority, repeatedly, until no element would help. It
// skips those that are already chosen.
//
// Taking a hub can only lower the other elements' scores. So each element waits in the list for the
// priority that it last had, and is scored again only when that list is the highest.
func (c *setCover) best(chosen []uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for _, x := range chosen {
			c.scores[x] = 0
		}
		waiting := make([][]uint32, priorities)
		for x, s := range c.scores {
			if s > 0 {
				p := c.g.priority(uint32(x), s)
				waiting[p] = append(waiting[p], uint32(x))
			}
		}
		for highest := priorities - 1; highest > 0; highest-- {
			for _, x := range waiting[highest] {
				all, left := c.pairs(x)
				c.scores[x] = max(lowered(c.sampled[x], all, left), c.floors[x])
				if p := c.g.priority(x, c.scores[x]); p < highest {
					waiting[p] = append(waiting[p], x)
				} else if !yield(x) {
					return
				}
			}
			waiting[highest] = nil
		}
	}
}

// take covers the marks in a hub's records.
func (c *setCover) take(hub uint32) {
	_, left := c.pairs(hub)
	c.covered += left
	for i := c.starts[hub]; i < c.starts[hub+1]; i++ {
		c.sources[c.sourceOf[i]].covered |= c.records[i]
	}
}

// pairs returns the weight of the sampled pairs that x would cover: of all of them, and of those
// that are still uncovered.
func (c *setCover) pairs(x uint32) (all, left uint64) {
	for i := c.starts[x]; i < c.starts[x+1]; i++ {
		r, from := c.records[i], &c.sources[c.sourceOf[i]]
		all += from.worth * countMarks(r)
		left += from.worth * countMarks(r&^from.covered)
	}
	return all / marks, left / marks
}
