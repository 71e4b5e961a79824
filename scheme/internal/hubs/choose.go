package hubs

import (
	"context"
	"slices"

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

// samples names a sample stage. Its blocks are of the two directions in turn.
type samples struct {
	Stage  string
	Blocks int
	Stride int64
}

func (samples) direction(block int) int { return block % 2 }

// open maps the stage's blocks.
func (s samples) open(ctx context.Context, in bulk.Inputs) ([][][]byte, error) {
	blocks := make([][][]byte, s.Blocks)
	return blocks, step.Parallel(ctx, s.Blocks, func(ctx context.Context, i int) (err error) {
		blocks[i], err = in.Open(ctx, step.Block(s.Stage, i))
		return err
	})
}

type chooseArgs struct {
	coverState
	Samples samples
	// Only the records of one source in 2^Thinning are kept, which bounds the task's memory. The
	// scores come from all the sources.
	Thinning int
	// DegreeRoot is the root of the degree product that multiplies a score.
	DegreeRoot int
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
	var covered uint64
	for hub := range c.best(chosen) {
		if len(chosen) >= args.Goal && covered >= args.Cover {
			break
		}
		chosen = append(chosen, hub)
		covered += c.take(hub) << args.Thinning
	}

	out := [][]byte{
		gainSection:   step.JSON(gain{Chosen: len(chosen), Covered: covered}),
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
