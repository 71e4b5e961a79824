// Package bitmat has bit sets and bit matrices whose rows are whole vectors.
package bitmat

import (
	"iter"
	"math/bits"
)

// MaxSide bounds the side of a square matrix, which then takes 8 GiB.
const MaxSide = 1 << 18

// Words returns the words in a row of n bits: a multiple of eight, never zero.
func Words(n int) int { return max(1, (n+511)/512) * 8 }

// A Set holds small numbers.
type Set []uint64

// NewSet returns an empty set of numbers below n.
func NewSet(n int) Set { return make(Set, Words(n)) }

// Has reports whether i is in the set.
func (s Set) Has(i int) bool { return s[i>>6]>>(i&63)&1 != 0 }

// Bit is Has as a number.
func (s Set) Bit(i int) uint64 { return s[i>>6] >> (i & 63) & 1 }

// Add puts i in the set.
func (s Set) Add(i int) { s[i>>6] |= 1 << (i & 63) }

// Remove takes i out of the set.
func (s Set) Remove(i int) { s[i>>6] &^= 1 << (i & 63) }

// Count returns the size of the set.
func (s Set) Count() (n int) {
	for _, w := range s {
		n += bits.OnesCount64(w)
	}
	return n
}

// All yields the members in ascending order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, w := range s {
			for ; w != 0; w &= w - 1 {
				if !yield(i<<6 | bits.TrailingZeros64(w)) {
					return
				}
			}
		}
	}
}

// Append appends the members to dst in ascending order.
func (s Set) Append(dst []uint32) []uint32 {
	for i := range s.All() {
		dst = append(dst, uint32(i))
	}
	return dst
}

// A Matrix is rows of Stride words each.
type Matrix struct {
	Stride int
	Bits   []uint64
}

// New returns a matrix of zeros.
func New(rows, columns int) Matrix {
	return Matrix{Words(columns), make([]uint64, rows*Words(columns))}
}

// Row returns row i, uncopied.
func (m Matrix) Row(i int) Set { return m.Bits[i*m.Stride : (i+1)*m.Stride] }

// Rows returns the number of rows.
func (m Matrix) Rows() int { return len(m.Bits) / m.Stride }

// OrTransposed sets m[j][64·word+i] wherever from[i][j] is set. The two may be
// the same matrix, which makes it symmetric.
func (m Matrix) OrTransposed(from Matrix, word int) {
	var tile [64]uint64
	for i := 0; i < from.Rows(); i += 64 {
		for j := 0; j < m.Rows(); j += 64 {
			clear(tile[:])
			var used uint64
			for r := range min(64, from.Rows()-i) {
				tile[r] = from.Bits[(i+r)*from.Stride+j/64]
				used |= tile[r]
			}
			if used == 0 {
				continue
			}
			transpose(&tile)
			for r := range min(64, m.Rows()-j) {
				m.Bits[(j+r)*m.Stride+word+i/64] |= tile[r]
			}
		}
	}
}

// transpose swaps ever smaller off-diagonal blocks.
func transpose(tile *[64]uint64) {
	mask := uint64(1<<32 - 1)
	for size := 32; size > 0; size, mask = size/2, mask^mask<<(size/2) {
		for i := 0; i < 64; i = (i + size + 1) &^ size {
			swap := (tile[i]>>size ^ tile[(i+size)&63]) & mask
			tile[i] ^= swap << size
			tile[(i+size)&63] ^= swap
		}
	}
}
