package intervals

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A spreader passes intervals backwards along the edges. It keeps only the parts that are within
// one range of numbers, so that many tasks can share the work on one graph.
type spreader struct {
	*forest
	within interval
	space  bulk.Space
	// records has a record for each position with intervals outside its subtree, latest position
	// first. A record is the word position<<32 | count, followed by count intervals.
	records []uint64
	// starts has where each position's intervals start in records, or 0.
	starts []int64
	found  []interval
	// work counts the intervals that have been looked at.
	work int64
}

func (f *forest) newSpreader(within interval, space bulk.Space) *spreader {
	return &spreader{forest: f, within: within, space: space, starts: bulk.Make[int64](space, f.n)}
}

func (s *spreader) free() {
	bulk.Free(s.space, s.starts)
	bulk.Free(s.space, s.records)
}

// spread returns the intervals that x reaches outside its subtree. It must already have been called
// for every later position.
func (s *spreader) spread(x int) []interval {
	own := s.own[x]
	s.found = s.found[:0]
	for _, y := range poset.Row(s.edges, x) {
		s.add(own, s.own[y])
		if at := s.starts[y]; at > 0 {
			theirs := s.records[at:][:uint32(s.records[at-1])]
			s.work += int64(len(theirs))
			for _, other := range theirs {
				s.add(own, other)
			}
		}
	}
	if len(s.found) == 0 {
		return nil
	}
	s.work += int64(len(s.found))
	slices.Sort(s.found)
	merged := merge(s.found)
	s.records = append(bulk.Grow(s.space, s.records, 1+len(merged)), uint64(x)<<32|uint64(len(merged)))
	s.starts[x] = int64(len(s.records))
	s.records = append(s.records, merged...)
	return merged
}

// add adds the parts of other that are within the task's range and outside the subtree own.
func (s *spreader) add(own, other interval) {
	start, end := max(startOf(other), startOf(s.within)), min(endOf(other), endOf(s.within))
	if before := min(end, startOf(own)); start < before {
		s.found = append(s.found, between(start, before))
	}
	if after := max(start, endOf(own)); after < end {
		s.found = append(s.found, between(after, end))
	}
}

// merge joins sorted intervals that overlap or touch, in place.
func merge(sorted []interval) []interval {
	merged := sorted[:min(1, len(sorted))]
	for _, next := range sorted[len(merged):] {
		if last := &merged[len(merged)-1]; startOf(next) <= endOf(*last) {
			*last = between(startOf(*last), max(endOf(*last), endOf(next)))
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}

type spreadArgs struct {
	choice
	// The task handles range number Share out of Shares. It cuts its records into a section for each
	// of Takers tasks.
	Share, Shares, Takers int
}

var spreadTask = step.Func[spreadArgs]{Kind: "spread", Run: func(ctx context.Context, in bulk.Inputs, args spreadArgs) ([][]byte, error) {
	f, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	lo, hi := step.Cut(f.n, args.Shares, args.Share)
	s := f.newSpreader(between(uint32(lo), uint32(hi)), in)
	// ends[t] is where the records of taker t end, and those of the one before it start.
	ends := make([]int, args.Takers+1)
	for taker := args.Takers - 1; taker >= 0 && ctx.Err() == nil; taker-- {
		first, end := step.Cut(f.n, args.Takers, taker)
		for x := end - 1; x >= first; x-- {
			s.spread(x)
		}
		ends[taker] = len(s.records)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	sections := make([][]byte, args.Takers)
	for taker := range sections {
		sections[taker] = step.Bytes(s.records[ends[taker+1]:ends[taker]])
	}
	return sections, nil
}}
