package dense

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// With at most maxParts parts, a set of parts fits in one word.
const maxParts = 64

// A partition gives each vertex a part. No part is empty.
type partition struct {
	of    []uint8
	parts int
}

// tidy renumbers the parts in the order of their first vertices, and drops the empty ones.
func tidy(of []uint8) partition {
	p := partition{of: make([]uint8, len(of))}
	var number [256]int
	for v, part := range of {
		if number[part] == 0 {
			p.parts++
			number[part] = p.parts
		}
		p.of[v] = uint8(number[part] - 1)
	}
	return p
}

func (p partition) masks() bitmat.Matrix {
	m := bitmat.New(p.parts, len(p.of))
	for v, part := range p.of {
		m.Row(int(part)).Add(v)
	}
	return m
}

// A tally counts the pairs of vertices that must be answered yes (Ones) and no (Zeros). A pair that
// a hub covers is in neither count.
type tally struct{ Ones, Zeros int64 }

func (t tally) plus(u tally) tally { return tally{t.Ones + u.Ones, t.Zeros + u.Zeros} }

// entropy is the bits that an ideal coder would spend on the pairs.
func (t tally) entropy() int64 {
	all := fixed.Log2(uint64(t.Ones + t.Zeros))
	return (t.Ones*(all-fixed.Log2(uint64(t.Ones))) + t.Zeros*(all-fixed.Log2(uint64(t.Zeros)))) / fixed.One
}

// pairCounts has the size of each part, and a tally of the ordered pairs from each part to each.
type pairCounts struct {
	Sizes []int64
	Pairs [][]tally
}

func newPairCounts(parts int) pairCounts {
	c := pairCounts{make([]int64, parts), make([][]tally, parts)}
	for i := range c.Pairs {
		c.Pairs[i] = make([]tally, parts)
	}
	return c
}

// add adds other to c. to maps each part of other to a part of c.
func (c pairCounts) add(other pairCounts, to func(part int) int) {
	for i, row := range other.Pairs {
		c.Sizes[to(i)] += other.Sizes[i]
		for j, t := range row {
			c.Pairs[to(i)][to(j)] = c.Pairs[to(i)][to(j)].plus(t)
		}
	}
}

// A view is some rows of the relation, as two matrices: the pairs that must be answered yes, and
// those that must be answered no.
type view struct {
	kernel      *kernel.Kernel
	ones, zeros bitmat.Matrix
}

// newView makes a view from ones, which it modifies and keeps. Row i of ones is the vertex rows[i],
// and column j is the vertex columns[j]. Pairs that the hubs cover are removed.
func newView(k *kernel.Kernel, ones bitmat.Matrix, rows, columns []uint32, hubs, hubColumns hubSet) view {
	v := view{k, ones, bitmat.New(len(rows), len(columns))}
	all := bitmat.NewSet(len(columns))
	for j := range columns {
		all.Add(j)
	}
	for i, x := range rows {
		zeros := v.zeros.Row(i)
		for j, w := range ones.Row(i) {
			zeros[j] = all[j] &^ w
		}
		if self, found := slices.BinarySearch(columns, x); found {
			zeros.Remove(self)
		}
		hubs.uncover(ones.Row(i), int(x), hubColumns)
	}
	return v
}

// degrees count each row's ones and zeros in each part of the columns. They are indexed by part,
// and then by row.
type degrees struct{ ones, zeros [][]uint32 }

func (v view) degrees(columns partition) (d degrees) {
	masks, rows := columns.masks(), upTo(v.ones.Rows())
	for j := range columns.parts {
		d.ones = append(d.ones, v.kernel.CountAnd(nil, v.ones, rows, masks.Row(j)))
		d.zeros = append(d.zeros, v.kernel.CountAnd(nil, v.zeros, rows, masks.Row(j)))
	}
	return d
}

// pairCounts sums the degrees by part. of gives the part of each row.
func (d degrees) pairCounts(of []uint8) pairCounts {
	c := newPairCounts(len(d.ones))
	for _, i := range of {
		c.Sizes[i]++
	}
	for j := range d.ones {
		for row, i := range of {
			c.Pairs[i][j].Ones += int64(d.ones[j][row])
			c.Pairs[i][j].Zeros += int64(d.zeros[j][row])
		}
	}
	return c
}

type countArgs struct {
	stripArgs
	Hubs int
}

// open returns a strip's rows, the first of which is vertex lo.
func (a countArgs) open(ctx context.Context, in bulk.Inputs) (v view, p partition, lo int, err error) {
	k, err := kernel.Select()
	if err != nil {
		return v, p, 0, err
	}
	rows, err := a.readRows(ctx, in, a.Strip)
	if err != nil {
		return v, p, 0, err
	}
	hubs, err := a.readHubs(ctx, in, a.Hubs)
	if err != nil {
		return v, p, 0, err
	}
	of, err := in.Section(ctx, step.Block(partitionStage, 0), partSection)
	if err != nil {
		return v, p, 0, err
	}
	lo, hi := a.span(a.Strip)
	all := upTo(a.N)
	return newView(k, rows, all[lo:hi], all, hubs, hubs), partition{of, int(slices.Max(of)) + 1}, lo, nil
}

var countTask = step.Func[countArgs]{Kind: "pairs", Run: countStrip}

func countStrip(ctx context.Context, in bulk.Inputs, args countArgs) ([][]byte, error) {
	v, p, lo, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	return [][]byte{step.JSON(v.degrees(p).pairCounts(p.of[lo : lo+v.ones.Rows()]))}, nil
}
