package families

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/splitmix"
)

// below scales a random number to the range 0 to n-1.
func below(r, n uint64) uint64 {
	high, _ := bits.Mul64(r, n)
	return high
}

// shuffle is a random permutation of 0 to n-1 that takes no memory: a Feistel
// network on a rectangle just larger than n, repeated until it lands in range.
type shuffle struct {
	n, rows, mask uint64
	shift         uint
	keys          [4]uint64
}

func newShuffle(n, seed uint64) shuffle {
	shift := uint(bits.Len64(n) / 2)
	s := shuffle{n: n, rows: n>>shift + 1, mask: 1<<shift - 1, shift: shift}
	for i := range s.keys {
		s.keys[i] = splitmix.At(seed, uint64(i))
	}
	return s
}

func (s *shuffle) at(i uint64) uint64 {
	row, column := i>>s.shift, i&s.mask
	for {
		for k := 0; k < len(s.keys); k += 2 {
			column ^= scramble(row^s.keys[k]) >> 32 & s.mask
			row += below(scramble(column^s.keys[k+1]), s.rows)
			if row >= s.rows {
				row -= s.rows
			}
		}
		i = row<<s.shift | column
		if i < s.n {
			return i
		}
	}
}

// scramble is a cheaper mix whose high bits are good.
func scramble(x uint64) uint64 {
	x *= 0xbf58476d1ce4e5b9
	return (x ^ x>>32) * 0x94d049bb133111eb
}
