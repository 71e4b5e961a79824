package hubs

import (
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

type joinArgs struct {
	choice
	Sweeps   int
	Ranges   ranges
	Range    int
	Segments assemble.Segments
}

var joinTask = step.Func[joinArgs]{Kind: "join", Run: join}

// join gathers one range's entries from every sweep and writes its labels.
func join(ctx context.Context, in task.Inputs, args joinArgs) ([][]byte, error) {
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	sections, err := step.Gather(ctx, in, sweepStage, args.Sweeps, args.Range)
	if err != nil {
		return nil, err
	}
	var rankOf []uint32
	if args.Coding == byRank {
		rankOf = g.sides[up].Rank
	}
	size := args.Ranges.size(g.n)
	end, entries := bucket(sections, 2*size, rankOf)

	coder, out := newCoder(g, args.Coding), args.Segments.NewRouter()
	sorter := listSorter{bits: bits.Len(uint(g.n))}
	var start uint32
	for i := range size {
		x := args.Ranges.position(args.Range, i)
		if x >= g.n {
			break
		}
		inList, outList := entries[start:end[2*i+up]], entries[end[2*i+up]:end[2*i+down]]
		start = end[2*i+down]
		sorter.sort(inList)
		sorter.sort(outList)
		out.Add(coder.label(uint32(x), outList, inList), poset.Row(&g.Members, x))
	}
	return out.Sections(), ctx.Err()
}

// bucket sorts the sections' entries into lists, and returns where each list
// ends. An entry is the hub's position, or its rank if rankOf is given.
func bucket(sections [][]byte, lists int, rankOf []uint32) (end, entries []uint32) {
	end = make([]uint32, lists)
	for _, section := range sections {
		s := step.View[uint16](section)
		for i := 0; i < len(s); {
			list := uint32(s[i]) | uint32(s[i+1])<<16
			if list == batchMark {
				i += 4
				continue
			}
			first := i + 2
			for i = first; s[i] < lastHub; {
				i++
			}
			i++
			end[list] += uint32(i - first)
		}
	}
	entries = make([]uint32, startsOf(end))
	for _, section := range sections {
		s := step.View[uint16](section)
		var base uint32
		for i := 0; i < len(s); {
			list := uint32(s[i]) | uint32(s[i+1])<<16
			if i += 2; list == batchMark {
				base = uint32(s[i]) | uint32(s[i+1])<<16
				i += 2
				continue
			}
			at := end[list]
			for more := true; more; i, at = i+1, at+1 {
				hub := base + uint32(s[i]&^lastHub)
				if rankOf != nil {
					hub = rankOf[hub]
				}
				entries[at], more = hub, s[i] < lastHub
			}
			end[list] = at
		}
	}
	return end, entries
}

// listSorter sorts lists of numbers of a known width.
type listSorter struct {
	bits  int
	spare []uint32
}

func (s *listSorter) sort(list []uint32) {
	if len(list) < 32 {
		slices.Sort(list)
		return
	}
	s.spare = slices.Grow(s.spare[:0], len(list))[:len(list)]
	passes := step.Ceil(s.bits, 8)
	digit := step.Ceil(s.bits, passes)
	mask := uint32(1)<<digit - 1
	from, to := list, s.spare
	for shift := 0; shift < s.bits; shift += digit {
		var next [256]uint32
		for _, x := range from {
			next[uint8(x>>(shift&31)&mask)]++
		}
		startsOf(next[:mask+1])
		for _, x := range from {
			at := &next[uint8(x>>(shift&31)&mask)]
			to[*at] = x
			*at++
		}
		from, to = to, from
	}
	if passes%2 == 1 {
		copy(list, from)
	}
}
