package hubs

import (
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

type joinArgs struct {
	choice
	Sweeps   step.Exchange
	Taker    int
	Segments assemble.Segments
	// A label of more than Popular bits would be lifted in a retry.
	Popular int64
}

// A join block has these sections after those of the segments.
const (
	longestSection = iota
	overflowSection
)

var joinTask = step.Func[joinArgs]{Kind: "join", Run: join}

// join collects the entries of some ranges from every sweep, and writes their labels. It works on
// one range at a time, so that its scattered writes stay close together in memory.
func join(ctx context.Context, in bulk.Inputs, args joinArgs) ([][]byte, error) {
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	blocks, err := args.Sweeps.Take(ctx, in, args.Taker)
	if err != nil {
		return nil, err
	}
	rangesEach := args.Sweeps.Each / 2
	cut := ranges(args.Sweeps.Takers * rangesEach)
	lists := newLists(g, cut.size(g.n), args.Coding == label.Ranked || args.Coding == label.Packed, in)
	coder, out := newCoder(g, args.Coding), args.Segments.NewRouter(in)
	sorter := listSorter{bits: bits.Len(uint(g.n))}
	sections, long := make([][][]byte, len(blocks)), overflow{limit: args.Popular}
	for r := 0; r < rangesEach && ctx.Err() == nil; r++ {
		for i, block := range blocks {
			sections[i] = block[2*r : 2*r+2]
		}
		lists.fill(sections)
		for i := range cut.size(g.n) {
			x := cut.position(args.Taker*rangesEach+r, i)
			if x >= g.n {
				break
			}
			inList, outList := lists.of(i, up), lists.of(i, down)
			sorter.sort(inList)
			sorter.sort(outList)
			made := coder.label(uint32(x), outList, inList)
			long.add(lists, uint32(x), len(made), inList, outList)
			out.Add(made, poset.Row(&g.Members, x))
		}
	}
	return append(out.Sections(), step.JSON(long.longest), step.Bytes(long.popular)), ctx.Err()
}

// lists are the entries of one range. An entry is the hub's position, or its rank.
type lists struct {
	g     *ranked
	ranks bool
	space bulk.Space
	// List 2i+direction is that of the range's i-th position, and ends at ends[2i+direction].
	ends    []int
	entries []uint32
}

func newLists(g *ranked, size int, ranks bool, space bulk.Space) *lists {
	return &lists{g: g, ranks: ranks, space: space, ends: bulk.Make[int](space, 2*size)}
}

func (l *lists) of(i, direction int) []uint32 {
	list := 2*i + direction
	if list == 0 {
		return l.entries[:l.ends[0]]
	}
	return l.entries[l.ends[list-1]:l.ends[list]]
}

// fill distributes each sweep's two sections to the lists, with a counting sort.
func (l *lists) fill(sweeps [][][]byte) {
	pass := func(filling bool) {
		for _, sections := range sweeps {
			for direction, section := range sections {
				l.scan(step.View[uint16](section), direction, filling)
			}
		}
	}
	clear(l.ends)
	pass(false)
	if total := startsOf(l.ends); total > len(l.entries) {
		bulk.Free(l.space, l.entries)
		// The next range is likely to be about as large.
		l.entries = bulk.Make[uint32](l.space, total+total/8)
	}
	pass(true)
}

// scan decodes one section of a sweep block, whose layout is in sweep.go. For each entry, it
// advances the end of the entry's list. If filling is set, it also stores the entry.
func (l *lists) scan(words []uint16, direction int, filling bool) {
	g, ends := l.g, l.ends
	first, stride := direction, 2
	if direction == down {
		first, stride = len(ends)-2+direction, -2
	}
	var hubs []uint32
	list := first
	for i := 0; i < len(words); i++ {
		word := words[i]
		switch {
		case word == batchMark:
			batch := int(words[i+1]) | int(words[i+2])<<16
			hubs, list = g.hubs[direction][batch*kernel.Lanes:], first
			i += 2
		case word>>laneBits == longMove:
			list += stride * (int(word%kernel.Lanes)<<16 | int(words[i+1]))
			i++
		default:
			list += stride * int(word>>laneBits)
			if filling {
				hub := hubs[word%kernel.Lanes]
				if l.ranks {
					hub = g.sides[direction].Rank[hub]
				} else {
					hub = g.turn(direction, hub)
				}
				l.entries[ends[list]] = hub
			}
			ends[list]++
		}
	}
}

// A listSorter is a radix sort for numbers of a known width in bits.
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
