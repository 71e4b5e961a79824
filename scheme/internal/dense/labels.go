package dense

import (
	"context"
	"encoding/json"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

type labelsArgs struct {
	stripArgs
	Format   format
	Segments assemble.Segments
}

var labelsTask = step.Func[labelsArgs]{Kind: "labels", Run: writeLabels}

// A labeller writes parts labels. label/parts.go shows their layout.
type labeller struct {
	bitWriter
	format
	design
	// starts has the first position of each part, and then N.
	starts          []int
	order, position []uint32
	exceptions      graph.Adjacency
	hubs            hubSet
	levels          []uint32
	windows         bitmat.Set
}

func writeLabels(ctx context.Context, in bulk.Inputs, args labelsArgs) ([][]byte, error) {
	s, err := in.Open(ctx, step.Block(layoutStage, 0))
	if err != nil {
		return nil, err
	}
	l := labeller{
		format: args.Format, starts: []int{0},
		order: step.View[uint32](s[orderSection]), position: step.View[uint32](s[positionSection]),
		exceptions: graph.Adjacency{Start: step.View[uint32](s[exceptionStartSection]), To: step.View[uint32](s[exceptionSection])},
	}
	if err := json.Unmarshal(s[designSection], &l.design); err != nil {
		return nil, err
	}
	for i, size := range l.Sizes {
		l.starts = append(l.starts, l.starts[i]+int(size))
	}
	if l.hubs, err = args.readHubs(ctx, in, l.Hubs); err != nil {
		return nil, err
	}
	var rows bitmat.Matrix
	if slices.Max(l.Bitmap) != 0 {
		if rows, err = args.readRows(ctx, in, args.Strip); err != nil {
			return nil, err
		}
		l.windows = bitmat.NewSet(l.N)
	}
	members := func(x int) []uint32 { return []uint32{uint32(x)} }
	if args.Poset != "" {
		p, err := poset.Open(ctx, in, args.Poset)
		if err != nil {
			return nil, err
		}
		l.levels, members = p.Levels, func(x int) []uint32 { return poset.Row(&p.Members, x) }
	}

	out := args.Segments.NewRouter(in)
	lo, hi := args.span(args.Strip)
	for x := lo; x < hi; x++ {
		out.Add(l.label(x, rows.Row(x-lo)), members(x))
	}
	return out.Sections(), ctx.Err()
}

func (l *labeller) label(x int, row bitmat.Set) []byte {
	at, w, parts := int(l.position[x]), l.width(), len(l.Sizes)
	part, _ := slices.BinarySearch(l.starts[1:], at+1)
	l.reset()
	l.put(uint64(label.Parts), 2)
	l.putFlag(l.levels != nil)
	l.putFlag(l.Hubs > 0)
	l.put(uint64(w), 5)
	l.putFlag(parts > 1)
	if parts > 1 {
		l.put(uint64(parts-1), 6)
		l.put(uint64(part), bits.Len(uint(parts-1)))
		l.put(uint64(l.starts[part]), w)
	}
	l.put(uint64(l.Sizes[part]-1), w)
	l.put(uint64(at-l.starts[part]), w)
	if l.levels != nil {
		l.putSized(l.levels[x])
	}
	if l.Hubs > 0 {
		l.put(uint64(l.Hubs-1), 12)
		for _, m := range []bitmat.Matrix{l.hubs.below, l.hubs.above} {
			for i := range l.Hubs {
				l.put(m.Row(i).Bit(x), 1)
			}
		}
	}
	l.put(l.Bitmap[part], parts)
	l.put(l.Black[part], parts)
	if l.Bitmap[part] != 0 {
		l.putWindows(part, int64(at-l.starts[part]), row)
	}
	excepted := poset.Row(&l.exceptions, at)
	l.putFlag(len(excepted) > 0)
	if len(excepted) > 0 {
		if parts > 1 {
			l.put(uint64(l.N-1), w)
		}
		l.putMembers(excepted, l.N)
	}
	return l.bytes()
}

func (l *labeller) putWindows(part int, index int64, row bitmat.Set) {
	clear(l.windows)
	end := 0
	for m := l.Bitmap[part]; m != 0; m &= m - 1 {
		other := bits.TrailingZeros64(m)
		vertices := l.order[l.starts[other]:l.starts[other+1]]
		first, length := l.window(part, other, index)
		straight := vertices[first:min(first+length, int64(len(vertices)))]
		gather(l.windows, end, row, straight)
		gather(l.windows, end+len(straight), row, vertices[:int(length)-len(straight)])
		end += int(length)
		l.put(uint64(end), l.width())
	}
	l.putSet(l.windows[:step.Ceil(end, 64)], end)
}

// window returns the range of the other part for which a vertex stores the bits. The range may wrap
// round the end of that part.
func (d *design) window(part, other int, index int64) (first, length int64) {
	own, size := d.Sizes[part], d.Sizes[other]
	switch {
	case part == other:
		// If the part's size is even, the vertices in its first half also store the bit for the vertex
		// opposite.
		length = (size - 1) / 2
		if 2*index < size {
			length = size / 2
		}
		return index + 1, length
	case part < other:
		return index * size / own, d.Share[part][other]
	}
	// This column stores the rows whose own windows do not include it.
	first = step.Ceil((index+1)*size, own)
	return first, step.Ceil((index+1+own-d.Share[other][part])*size, own) - first
}
