package kernel

import (
	"math/bits"
	"slices"
)

// pickPortable copies the items of some lanes to dst, and returns their number. It clears the lanes.
func pickPortable(dst, items *[Lanes]uint16, lanes *Vector) (count int) {
	// used has a bit for each word that is not zero.
	var used uint64
	for word, m := range lanes {
		used |= nonZero(m) << word
	}
	// A single loop over all the lanes has one mispredicted exit, where a loop for each word would
	// have several. The masks only let the compiler drop its bounds checks.
	for ; used != 0; count++ {
		word := bits.TrailingZeros64(used) & 7
		m := lanes[word]
		dst[count%Lanes] = items[word<<6|bits.TrailingZeros64(m)&63]
		m &= m - 1
		lanes[word] = m
		used &^= (nonZero(m) ^ 1) << word
	}
	return count
}

// nonZero returns 1 if x is not 0, without a branch. Either x or -x has the top bit set, unless x
// is 0.
func nonZero(x uint64) uint64 { return (x | -x) >> 63 }

const (
	// keysAtOnce is how many keys one call of countLess compares with a list.
	keysAtOnce = 32
	// Up to countedList numbers, comparing every pair by vectors is faster than a radix sort.
	countedList = 256
	// Up to tinyList numbers, an insertion sort is faster than either.
	tinyList = 4
	// Without vector code, a radix sort pays from radixList numbers up.
	radixList = 32
)

// A Sorter sorts lists of distinct numbers below 2^31.
type Sorter struct {
	kernel *Kernel
	bits   int
	spare  []uint32
	counts [keysAtOnce]uint32
}

// NewSorter returns a sorter for numbers of up to so many bits.
func (k *Kernel) NewSorter(bits int) *Sorter { return &Sorter{kernel: k, bits: bits} }

// Sort sorts a list in place.
func (s *Sorter) Sort(list []uint32) {
	switch n := len(list); {
	case n > tinyList && n <= countedList && s.kernel.countLess != nil:
		s.sortByCounts(list)
	case n < radixList:
		slices.Sort(list)
	default:
		s.sortByRadix(list)
	}
}

// sortByCounts puts each number at the index that says how many are less. It has no branch that
// depends on the numbers.
func (s *Sorter) sortByCounts(list []uint32) {
	keys := append(slices.Grow(s.spare[:0], len(list)+keysAtOnce), list...)
	s.spare = keys
	for first := 0; first < len(keys); first += keysAtOnce {
		s.kernel.countLess(&s.counts, (*[keysAtOnce]uint32)(keys[first:cap(keys)]), keys)
		for i, key := range keys[first:min(len(keys), first+keysAtOnce)] {
			list[s.counts[i]] = key
		}
	}
}

func (s *Sorter) sortByRadix(list []uint32) {
	s.spare = slices.Grow(s.spare[:0], len(list))[:len(list)]
	passes := (s.bits + 7) / 8
	digit := (s.bits + passes - 1) / passes
	mask := uint32(1)<<digit - 1
	from, to := list, s.spare
	for shift := 0; shift < s.bits; shift += digit {
		var next [256]uint32
		for _, x := range from {
			next[uint8(x>>(shift&31)&mask)]++
		}
		var total uint32
		for i, count := range next[:mask+1] {
			next[i] = total
			total += count
		}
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
