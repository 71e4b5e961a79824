package dense

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// An exception is an edge in a white pair of parts, or a missing edge in a black pair.
// maxExceptions bounds the memory of the one task that orients them. Above it, the white and black
// pairs with the most exceptions become bitmaps. A label can still store its window onto such a
// bitmap as a list.
const maxExceptions = 32 << 20

// A format holds everything besides the partition that a label's size depends on.
type format struct {
	N int
	// LevelBits is the width of a level, or -1 for adjacency.
	LevelBits int
	Hubs      int
	// Delta, in millionths, is the density that separates white and black pairs from grey ones. With
	// 0, each pair gets the colour that costs least.
	Delta int64
}

const million = 1_000_000

func (f format) width() int { return bits.Len(uint(f.N - 1)) }

// A design says how each pair of parts is stored.
type design struct {
	Sizes []int64
	// Bit j of Bitmap[i] is set if parts i and j are a grey or red pair. Bit j of Black[i] is set if
	// they are a black pair.
	Bitmap, Black []uint64
	// For i < j, each vertex of part i stores the bits for Share[i][j] vertices of part j.
	Share [][]int64
	// Longest and Mean are the sizes of the labels in bits, if every window is stored as a bitmap.
	Longest, Mean int64
}

func (d *design) isBitmap(i, j int) bool { return d.Bitmap[i]>>j&1 != 0 }

// onePart returns a design with a single part. If bitmap is 1, that is Moon's scheme. If it is 0,
// all the edges are listed in dictionaries.
func onePart(n int, bitmap uint64) design {
	return design{Sizes: []int64{int64(n)}, Bitmap: []uint64{bitmap}, Black: []uint64{0}}
}

// pair is one unordered pair of parts, or the inside of one.
type pair struct {
	i, j              int
	cells, exceptions int64
	black             bool
}

func (c pairCounts) pairs() (pairs []pair) {
	for i, a := range c.Sizes {
		for j := i; j < len(c.Sizes); j++ {
			t := c.Pairs[i][j]
			p := pair{i, j, a * c.Sizes[j], min(t.Ones, t.Zeros), t.Zeros < t.Ones}
			if i == j {
				p.cells, p.exceptions = a*(a-1)/2, p.exceptions/2
			}
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// paint gives each pair of parts its cheapest colour. An exception costs fewer bits in a label that
// has many of them, so the cost and the colours depend on each other, and there can be two stable
// results. paint starts once from many exceptions and once from none, and keeps the better.
func (f format) paint(c pairCounts) design {
	pairs := c.pairs()
	var best design
	for _, each := range []int64{int64(f.N) / 8, 0} {
		var listed []pair
		for range 4 {
			var total int64
			listed, total = f.worthListing(pairs, c.Sizes, 2*fixed.One+fixed.Log2(uint64(f.N))-fixed.Log2(uint64(each)))
			each = total / int64(f.N)
		}
		if d := f.designFor(c.Sizes, listed); best.Sizes == nil || d.Longest < best.Longest {
			best = d
		}
	}
	if moon := f.moon(); len(c.Sizes) == 1 && f.Delta == 0 && (moon.Longest+7)/8 <= (best.Longest+7)/8 {
		return moon
	}
	return best
}

func (f format) moon() design {
	d := onePart(f.N, 1)
	f.share(&d, []int64{0})
	return d
}

// worthListing returns the pairs that should be white or black, given the price of one exception,
// and their total number of exceptions.
func (f format) worthListing(pairs []pair, sizes []int64, price int64) (listed []pair, total int64) {
	for _, p := range pairs {
		asBitmap := p.cells + int64(f.width())*sizes[p.i]
		if p.i != p.j {
			asBitmap += int64(f.width()) * sizes[p.j]
		}
		if f.Delta == 0 && p.exceptions*price <= asBitmap*fixed.One || f.Delta != 0 && p.exceptions*million < f.Delta*max(1, p.cells) {
			listed, total = append(listed, p), total+p.exceptions
		}
	}
	if total > maxExceptions {
		density := func(p pair) int64 { return p.exceptions * million / max(1, p.cells) }
		slices.SortStableFunc(listed, func(p, q pair) int { return cmp.Compare(density(p), density(q)) })
		for ; total > maxExceptions; listed = listed[:len(listed)-1] {
			total -= listed[len(listed)-1].exceptions
		}
	}
	return listed, total
}

func (f format) designFor(sizes []int64, listed []pair) design {
	k := len(sizes)
	d := design{Sizes: sizes, Bitmap: slices.Repeat([]uint64{1<<k - 1}, k), Black: make([]uint64, k)}
	var loads []load
	for _, p := range listed {
		for _, ends := range [][2]int{{p.i, p.j}, {p.j, p.i}} {
			d.Bitmap[ends[0]] &^= 1 << ends[1]
			if p.black {
				d.Black[ends[0]] |= 1 << ends[1]
			}
		}
		if p.exceptions > 0 {
			loads = append(loads, load{i: p.i, j: p.j, total: p.exceptions})
		}
	}
	exceptions := balance(sizes, make([]int64, k), loads)
	for i, total := range exceptions {
		exceptions[i] = step.Ceil(total, max(1, sizes[i]))
	}
	f.share(&d, exceptions)
	return d
}

// share divides each bitmap between its two parts so that the longest label is as short as
// possible. exceptions has, for each part, the most exceptions of any of its vertices. This is the
// claim about grey pairs in section 3 of the paper, but a pair may be divided in any ratio.
func (f format) share(d *design, exceptions []int64) {
	k := len(d.Sizes)
	size, carried := make([]int64, k), make([]int64, k)
	var loads []load
	d.Share = make([][]int64, k)
	for i, a := range d.Sizes {
		size[i] = f.fixedBits(k, bits.OnesCount64(d.Bitmap[i]), exceptions[i])
		if d.isBitmap(i, i) {
			size[i] += a / 2
		}
		carried[i], d.Share[i] = size[i]*a, make([]int64, k)
		for j := i + 1; j < k; j++ {
			if d.isBitmap(i, j) {
				loads = append(loads, load{i: i, j: j, total: a * d.Sizes[j]})
			}
		}
	}
	balance(d.Sizes, carried, loads)
	for _, l := range loads {
		// Round so that the larger part gets the extra. That costs its labels at most one bit.
		a, b := d.Sizes[l.i], d.Sizes[l.j]
		t := l.first / a
		if a >= b {
			t = step.Ceil(l.first, a)
		}
		d.Share[l.i][l.j] = t
		size[l.i] += t
		size[l.j] += step.Ceil((b-t)*a, b)
	}
	d.Longest, d.Mean = slices.Max(size), 0
	for i, a := range d.Sizes {
		d.Mean += size[i] * a
	}
	d.Mean /= int64(f.N)
}

// fixedBits is the size of a label without its windows.
func (f format) fixedBits(parts, bitmaps int, exceptions int64) int64 {
	w := f.width()
	size := 10 + 2*w + 2*parts + w*bitmaps + 1
	if parts > 1 {
		size += 6 + bits.Len(uint(parts-1)) + w
	}
	if f.LevelBits >= 0 {
		size += 5 + f.LevelBits
	}
	if f.Hubs > 0 {
		size += 12 + 2*f.Hubs
	}
	if bitmaps > 0 {
		size += 2
	}
	if exceptions > 0 {
		size += 2 + min(f.N, listBits(int(exceptions), f.N))
		if parts > 1 {
			size += w
		}
	}
	return int64(size)
}

// A load is total bits that parts i and j share. Part i carries first of them, and part j the rest.
type load struct {
	i, j         int
	total, first int64
}

// balance evens out the load per vertex across the parts, by adjusting one pair at a time. It
// returns the total that each part carries.
func balance(sizes, carried []int64, loads []load) []int64 {
	for n := range loads {
		l := &loads[n]
		l.first = l.total / 2
		carried[l.i] += l.first
		carried[l.j] += l.total - l.first
	}
	for round, moved := 0, true; moved && round < 100; round++ {
		moved = false
		for n := range loads {
			l := &loads[n]
			a, b := sizes[l.i], sizes[l.j]
			move := min(max((carried[l.j]*a-carried[l.i]*b)/(a+b), -l.first), l.total-l.first)
			l.first += move
			carried[l.i] += move
			carried[l.j] -= move
			moved = moved || 8*max(move, -move) > min(a, b)
		}
	}
	return carried
}
