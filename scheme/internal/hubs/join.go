package hubs

import (
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/kernel"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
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
	size := args.Ranges.size(g.n)
	end, entries := g.bucket(sections, size, args.Coding == label.Ranked)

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
// ends: list 2i+direction is that of the range's i-th position. An entry is the
// hub's position or its rank.
func (g *ranked) bucket(sections [][]byte, size int, ranks bool) (end, entries []uint32) {
	end = make([]uint32, 2*size)
	for filling := range 2 {
		for sweep, section := range sections {
			direction, s := sweep%2, step.View[uint16](section)
			first, stride := direction, 2
			if direction == down {
				first, stride = 2*(size-1)+direction, -2
			}
			var hubs []uint32
			for i, list := 0, first; i < len(s); i++ {
				switch word := s[i]; {
				case word == batchMark:
					hubs, list = g.hubs[direction][(int(s[i+1])|int(s[i+2])<<16)*kernel.Lanes:], first
					i += 2
				case word>>laneBits == longMove:
					list += stride * (int(word%kernel.Lanes)<<16 | int(s[i+1]))
					i++
				default:
					list += stride * int(word>>laneBits)
					if filling == 1 {
						hub := hubs[word%kernel.Lanes]
						if ranks {
							hub = g.sides[direction].Rank[hub]
						} else {
							hub = g.turn(direction, hub)
						}
						entries[end[list]] = hub
					}
					end[list]++
				}
			}
		}
		if filling == 0 {
			entries = make([]uint32, startsOf(end))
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
