package dense

import (
	"context"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/splitmix"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

const (
	maxStrips = 64
	// maxSample is how many vertices the searches look at.
	maxSample = 4096
)

// A Shape is the symmetric relation to label: the comparability graph of a
// poset, or else the input graph. Tasks take it in strips of rows.
type Shape struct {
	N     int
	Input input.Source
	// Poset names the poset's block, if there is one.
	Poset string
	// Matrix says that the graph is stored as a bit matrix. Otherwise the poset has lists of edges.
	Matrix bool
}

// strip returns the number of rows in a strip. It is a multiple of kernel.Lanes.
func (s Shape) strip() int { return step.Ceil(s.N, maxStrips*kernel.Lanes) * kernel.Lanes }

func (s Shape) strips() int { return step.Ceil(s.N, s.strip()) }

func (s Shape) span(strip int) (lo, hi int) { return strip * s.strip(), min(s.N, (strip+1)*s.strip()) }

func (s Shape) stripBytes() int64 { return int64(s.strip()) * int64(8*bitmat.Words(s.N)) }

// sample cuts the vertices into equal ranges, and picks one from each. The result is sorted.
func (s Shape) sample() []uint32 {
	ids := make([]uint32, min(s.N, maxSample))
	for i := range ids {
		lo, hi := step.Cut(s.N, len(ids), i)
		ids[i] = uint32(lo) + uint32(splitmix.Mix(uint64(i))%uint64(hi-lo))
	}
	return ids
}

type stripArgs struct {
	Shape
	Strip int
}

var closureTask = step.Func[stripArgs]{Kind: "closure", Run: closure}

// closure finds, for each element of one strip, the elements that reach it. Its block has a section
// for each strip of rows up to its own. Later rows cannot reach this strip.
func closure(ctx context.Context, in bulk.Inputs, args stripArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	// A matrix is indexed by vertex, and lists are indexed by element.
	g := input.EdgesOf(&p.Up)
	if args.Matrix {
		if g, err = args.Input.Edges(ctx, in); err != nil {
			return nil, err
		}
	}
	lo, hi := args.span(args.Strip)
	tiles := bitmat.New(hi, args.strip())
	c := closer{kernel: k, reach: make([]kernel.Vector, g.N), useful: bitmat.NewSet(g.N)}
	for first := lo; first < hi; first += kernel.Lanes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(c.reach)
		clear(c.useful)
		c.all = kernel.Vector{}
		for x := min(hi, first+kernel.Lanes) - 1; x >= 0; x-- {
			var sum kernel.Vector
			if x >= first {
				sum.Set(x - first)
				c.all.Set(x - first)
			}
			if !g.IsMatrix() {
				k.OrRows(&sum, c.reach, poset.Row(&p.Up, x))
				c.reach[x] = sum
				copy(tiles.Row(x)[(first-lo)/64:], sum[:])
				continue
			}
			members := poset.Row(&p.Members, x)
			for _, v := range members {
				c.addRow(&sum, g.Matrix.Row(int(v)))
			}
			if sum == (kernel.Vector{}) {
				continue
			}
			for _, v := range members {
				c.reach[v] = sum
				c.useful.Add(int(v))
			}
			copy(tiles.Row(x)[(first-lo)/64:], sum[:])
		}
	}
	out := make([][]byte, args.Strip+1)
	for i := range out {
		from, to := args.span(i)
		out[i] = step.Bytes(tiles.Bits[from*tiles.Stride : to*tiles.Stride])
	}
	return out, nil
}

// A closer works on kernel.Lanes target elements at a time. reach has the targets that each vertex
// reaches.
type closer struct {
	kernel *kernel.Kernel
	reach  []kernel.Vector
	// useful has the vertices that reach any target. all has a bit for every target.
	useful bitmat.Set
	all    kernel.Vector
	ids    []uint32
}

// addRow adds to sum the targets that the successors reach. It stops once sum has every target,
// which in a dense order happens after a few successors.
func (c *closer) addRow(sum *kernel.Vector, successors bitmat.Set) {
	ids, useful := c.ids[:0], c.useful[:len(successors)]
	for i, w := range successors {
		w &= useful[i]
		if w == 0 {
			continue
		}
		for ; w != 0; w &= w - 1 {
			ids = append(ids, uint32(i<<6|bits.TrailingZeros64(w)))
		}
		if len(ids) >= 32 {
			c.kernel.OrRows(sum, c.reach, ids)
			ids = ids[:0]
			if *sum == c.all {
				break
			}
		}
	}
	c.kernel.OrRows(sum, c.reach, ids)
	c.ids = ids
}

// The sections of a rows block. A sketch is a row's bits in the sample's columns.
const (
	rowsSection = iota
	sketchSection
)

var rowsTask = step.Func[stripArgs]{Kind: "rows", Run: makeRows}

func makeRows(ctx context.Context, in bulk.Inputs, args stripArgs) ([][]byte, error) {
	lo, hi := args.span(args.Strip)
	rows, fill := bitmat.New(hi-lo, args.N), adjacentRows
	if args.Poset != "" {
		fill = comparableRows
	}
	if err := fill(ctx, in, args, rows); err != nil {
		return nil, err
	}
	return [][]byte{rowsSection: step.Bytes(rows.Bits), sketchSection: step.Bytes(sketch(rows, args.Shape).Bits)}, nil
}

func adjacentRows(ctx context.Context, in bulk.Inputs, args stripArgs, rows bitmat.Matrix) error {
	lo, hi := args.span(args.Strip)
	g, err := args.Input.EdgesFrom(ctx, in, lo, hi)
	if err != nil {
		return err
	}
	if g.IsMatrix() {
		copy(rows.Bits, g.Matrix.Bits[lo*rows.Stride:])
		return nil
	}
	for i := range rows.Rows() {
		for _, w := range g.Row(uint32(lo + i)) {
			rows.Row(i).Add(int(w))
		}
	}
	return nil
}

// comparableRows fills in a strip of the comparability matrix. The elements above a row come from
// the closure blocks of the later strips. Those below come from this strip's own closure block,
// transposed.
func comparableRows(ctx context.Context, in bulk.Inputs, args stripArgs, rows bitmat.Matrix) error {
	stride := args.strip() / 64
	for other := range args.strips() {
		section, err := in.Section(ctx, step.Block(closureStage, max(other, args.Strip)), min(other, args.Strip))
		if err != nil {
			return err
		}
		tile := bitmat.Matrix{Stride: stride, Bits: step.View[uint64](section)}
		if other >= args.Strip {
			for i := range rows.Rows() {
				copy(rows.Row(i)[other*stride:], tile.Row(i))
			}
		}
		if other <= args.Strip {
			rows.OrTransposed(tile, other*stride)
		}
	}
	lo, _ := args.span(args.Strip)
	for i := range rows.Rows() {
		rows.Row(i).Remove(lo + i)
	}
	return nil
}

func sketch(rows bitmat.Matrix, s Shape) bitmat.Matrix {
	if s.N <= maxSample {
		return rows
	}
	sample := s.sample()
	sketches := bitmat.New(rows.Rows(), len(sample))
	for i := range rows.Rows() {
		gather(sketches.Row(i), 0, rows.Row(i), sample)
	}
	return sketches
}

// gather ORs row's bits in the given columns into to, from bit at on.
func gather(to bitmat.Set, at int, row bitmat.Set, columns []uint32) {
	for len(columns) > 0 {
		count := min(len(columns), 64-at&63)
		var word uint64
		for i, c := range columns[:count] {
			word |= row.Bit(int(c)) << (i & 63)
		}
		to[at>>6] |= word << (at & 63)
		at, columns = at+count, columns[count:]
	}
}

func (s Shape) readRows(ctx context.Context, in bulk.Blocks, strip int) (bitmat.Matrix, error) {
	section, err := in.Section(ctx, step.Block(rowsStage, strip), rowsSection)
	return bitmat.Matrix{Stride: bitmat.Words(s.N), Bits: step.View[uint64](section)}, err
}

// readSketches returns the sketch of every row.
func (s Shape) readSketches(ctx context.Context, in bulk.Blocks) (bitmat.Matrix, error) {
	sections, err := step.Gather(ctx, in, rowsStage, s.strips(), sketchSection)
	stride := bitmat.Words(min(s.N, maxSample))
	all := bitmat.Matrix{Stride: stride, Bits: bulk.Make[uint64](in, s.N*stride)}
	for i, section := range sections {
		copy(all.Bits[i*s.strip()*all.Stride:], step.View[uint64](section))
	}
	return all, err
}

// upTo returns the numbers 0 to n-1.
func upTo(n int) []uint32 {
	ids := make([]uint32, n)
	for i := range ids {
		ids[i] = uint32(i)
	}
	return ids
}
