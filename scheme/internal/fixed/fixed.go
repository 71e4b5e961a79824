// Package fixed computes logarithms in fixed-point integers. Processors can round floating point
// differently, and an archive's bytes must not depend on the processor.
package fixed

import "math/bits"

// One is the unit of a logarithm.
const One = 1 << 16

const tableBits = 10

// logTable holds log2(1 + i/1024), found by repeated squaring.
var logTable = func() (table [1<<tableBits + 1]int64) {
	for i := range 1 << tableBits {
		x := uint64(1<<tableBits+i) << (30 - tableBits)
		for bit := int64(One / 2); bit > 0; bit >>= 1 {
			x = x * x >> 30
			if x >= 2<<30 {
				x >>= 1
				table[i] |= bit
			}
		}
	}
	table[1<<tableBits] = One
	return table
}()

// Log2 returns log2(x) in units of 1/One, and 0 for 0.
func Log2(x uint64) int64 {
	if x == 0 {
		return 0
	}
	whole := bits.Len64(x) - 1
	fraction := x << (64 - whole)
	i, between := fraction>>(64-tableBits), int64(fraction<<tableBits>>48)
	return int64(whole)*One + logTable[i] + (logTable[i+1]-logTable[i])*between>>16
}
