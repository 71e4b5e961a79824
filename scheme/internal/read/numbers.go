package read

import (
	"context"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// parsedBlocks names every parse block, in the order of the files.
type parsedBlocks []string

func (blocks parsedBlocks) summaries(ctx context.Context, in bulk.Inputs) ([]parseSummary, error) {
	summaries := make([]parseSummary, len(blocks))
	return summaries, step.Parallel(ctx, len(blocks), func(ctx context.Context, i int) (err error) {
		summaries[i], err = step.ReadJSON[parseSummary](ctx, in, blocks[i], parseSummarySection)
		return err
	})
}

var numbersTask = step.Func[parsedBlocks]{Kind: "numbers", Run: findNumbers}

// runsAtOnce is how many runs the task fetches at a time, which bounds the disk that it needs.
const runsAtOnce = 32

// findNumbers marks the small numbers of every run in one bitmap, of at most 125 MB.
func findNumbers(ctx context.Context, in bulk.Inputs, blocks parsedBlocks) ([][]byte, error) {
	summaries, err := blocks.summaries(ctx, in)
	if err != nil {
		return nil, err
	}
	var spans []step.Span
	var isBitmap []bool
	var largest uint32
	for i, s := range summaries {
		for _, r := range s.Runs {
			if !r.HasNumbers {
				continue
			}
			section := r.Section
			if r.HasBitmap {
				section = r.bitmapSection()
			}
			spans = append(spans, step.Span{Block: blocks[i], Lo: section, Hi: section + 1})
			isBitmap, largest = append(isBitmap, r.HasBitmap), max(largest, r.Largest)
		}
	}
	present := make(bitmat.Set, largest/64+1)
	for first := 0; first < len(spans); first += runsAtOnce {
		err := step.Visit(ctx, in, spans[first:min(len(spans), first+runsAtOnce)], func(i int, sections [][]byte) {
			if !isBitmap[first+i] {
				markNumbers(present, step.Pairs(sections[0]))
				return
			}
			for j, word := range step.View[uint64](sections[0]) {
				present[j] |= word
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return numbersBlock(present, int(largest), in), nil
}

func numbersBlock(present bitmat.Set, largest int, space bulk.Space) [][]byte {
	n := input.Numbers{Count: present.Count()}
	for n.First = range present.All() {
		break
	}
	n.Gaps = n.First+n.Count-1 != largest
	if !n.Gaps {
		return [][]byte{input.NumbersSummarySection: step.JSON(n)}
	}
	before := bulk.Make[uint32](space, len(present))
	for i, word := range present[:len(present)-1] {
		before[i+1] = before[i] + uint32(bits.OnesCount64(word))
	}
	return [][]byte{input.NumbersSummarySection: step.JSON(n), input.NumbersPresentSection: step.Bytes(present), input.NumbersBeforeSection: step.Bytes(before)}
}
