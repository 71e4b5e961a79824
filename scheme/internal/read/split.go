package read

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"sort"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// splitBytes is the heap that the task takes for each section of names.
const splitBytes = 200

type splitArgs struct {
	Blocks parsedBlocks
	Ranges int
}

// A share is the keys from Low up to but not including High, and the sections of each run that may
// have them. The first share has no Low, and the last has no High.
type share struct {
	Low, High []byte
	Runs      []runShare
}

type runShare struct {
	step.Span
	// Taker is the index of the parse block that has the run.
	Taker int
}

// sampledRun has the first key of each of a run's sections.
type sampledRun struct {
	runShare
	firsts [][]byte
}

var splitTask = step.Func[splitArgs]{Kind: "split", Run: split}

// split makes a section for each range, with its share.
func split(ctx context.Context, in bulk.Inputs, args splitArgs) ([][]byte, error) {
	runs, err := args.Blocks.sampledRuns(ctx, in)
	if err != nil {
		return nil, err
	}
	splitters := append(append([][]byte{nil}, chooseSplitters(runs, args.Ranges)...), nil)
	out := step.NewBuckets[byte](in, args.Ranges)
	for i := range args.Ranges {
		s := share{Low: splitters[i], High: splitters[i+1]}
		for _, r := range runs {
			s.Runs = append(s.Runs, r.between(s.Low, s.High))
		}
		out.Append(i, step.JSON(s)...)
	}
	return out.Sections(), nil
}

func (blocks parsedBlocks) sampledRuns(ctx context.Context, in bulk.Inputs) (runs []sampledRun, err error) {
	spans := make([]step.Span, len(blocks))
	for i, block := range blocks {
		spans[i] = step.Span{Block: block, Hi: samplesSection + 1}
	}
	heads, err := step.Read(ctx, in, spans...)
	if err != nil {
		return nil, err
	}
	spans = nil
	for i, head := range heads {
		var summary parseSummary
		if err := json.Unmarshal(head[parseSummarySection], &summary); err != nil {
			return nil, err
		}
		samples := head[samplesSection]
		for _, r := range summary.Runs {
			sampled := sampledRun{runShare: runShare{Taker: i}, firsts: make([][]byte, r.NameSections)}
			for j := range sampled.firsts {
				sampled.firsts[j], samples = input.CutName(samples)
			}
			runs = append(runs, sampled)
			spans = append(spans, step.Span{Block: blocks[i], Lo: r.namesSection(), Hi: r.namesSection() + r.NameSections})
		}
	}
	err = step.Locate(ctx, in, spans)
	for i := range runs {
		runs[i].Span = spans[i]
	}
	return runs, err
}

// chooseSplitters returns keys that cut the runs' bytes into about equal ranges.
func chooseSplitters(runs []sampledRun, ranges int) (splitters [][]byte) {
	type sample struct {
		key  []byte
		size uint64
	}
	var samples []sample
	var total, passed uint64
	for _, r := range runs {
		for i, key := range r.firsts {
			samples = append(samples, sample{key, r.Places[i].Size})
			total += r.Places[i].Size
		}
	}
	slices.SortFunc(samples, func(a, b sample) int { return bytes.Compare(a.key, b.key) })
	for _, s := range samples {
		passed += s.size
		for len(splitters) < ranges-1 && passed*uint64(ranges) > total*uint64(len(splitters)+1) {
			splitters = append(splitters, s.key)
		}
	}
	return splitters
}

// between returns the sections that may have keys from low up to high.
func (r sampledRun) between(low, high []byte) runShare {
	lo := max(0, sort.Search(len(r.firsts), func(i int) bool { return bytes.Compare(r.firsts[i], low) > 0 })-1)
	hi := sort.Search(len(r.firsts), func(i int) bool { return high != nil && bytes.Compare(r.firsts[i], high) >= 0 })
	return runShare{step.Span{Block: r.Block, Lo: r.Lo + lo, Hi: r.Lo + hi, Places: r.Places[lo:hi]}, r.Taker}
}
