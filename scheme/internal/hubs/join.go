package hubs

import (
	"context"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

type joinArgs struct {
	choice
	Methods  [2]method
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
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	rangesEach := (args.Sweeps.Each - heavySetSections) / rangeSections
	cut := ranges(args.Sweeps.Takers * rangesEach)
	lists := newLists(g, cut.size(g.n), args.Coding == label.Ranked || args.Coding == label.Packed)
	sweeps := make([]swept, len(blocks))
	for i, block := range blocks {
		for direction, heavy := range block[:heavySetSections] {
			share := g.share(direction, args.Methods[direction], i, len(blocks))
			sweeps[i].heavy[direction] = lists.entriesOf(direction, share, step.View[uint64](heavy), in)
		}
	}

	coder := newCoder(g, args.Coding)
	out := args.Segments.NewRouter(in)
	sorter := k.NewSorter(bits.Len(uint(g.n)))
	long := overflow{limit: args.Popular}
	for r := 0; r < rangesEach && ctx.Err() == nil; r++ {
		for i, block := range blocks {
			sweeps[i].sections = block[heavySetSections+rangeSections*r:][:rangeSections]
		}
		lists.fill(sweeps)
		for i := range cut.size(g.n) {
			x := cut.position(args.Taker*rangesEach+r, i)
			if x >= g.n {
				break
			}
			inList, outList := lists.of(i, up), lists.of(i, down)
			sorter.Sort(inList)
			sorter.Sort(outList)
			made := coder.label(uint32(x), outList, inList)
			long.add(lists, uint32(x), len(made), inList, outList)
			out.Add(made, poset.Row(&g.Members, x))
		}
	}
	return append(out.Sections(), step.JSON(long.longest), step.Bytes(long.popular)), ctx.Err()
}

// entriesOf returns the entry of each heavy hub of a share.
func (l *lists) entriesOf(direction int, s share, heavy bitmat.Set, space bulk.Space) []uint32 {
	entries := bulk.Make[uint32](space, heavy.Count())[:0]
	for k := range heavy.All() {
		entries = append(entries, l.entry(direction, s.hub(k)))
	}
	return entries
}
