package pages

import (
	"bytes"
	"math"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

// keys is a rising list of whole names, made quick to search. Each has a word
// that never falls as names rise, so most searches compare no bytes at all.
type keys struct {
	names [][]byte
	words []uint64
	// numbers counts the names that are numbers, which come first.
	numbers int
	// prefix is common to all the others, and so left out of their words.
	prefix []byte
}

func newKeys(names [][]byte) keys {
	k := keys{names: names, words: make([]uint64, len(names))}
	for k.numbers < len(names) && nameorder.IsNumber(names[k.numbers]) {
		k.numbers++
	}
	if k.numbers < len(names) {
		first := names[k.numbers]
		k.prefix = first[:commonPrefix(first, names[len(names)-1])]
	}
	for i, name := range names {
		k.words[i] = k.word(name, i < k.numbers)
	}
	return k
}

// word is a number's value, or the eight bytes of a text after the prefix.
func (k *keys) word(name []byte, number bool) (w uint64) {
	if number {
		return uint64(value(name)) // the largest word, if it is too large
	}
	if !bytes.HasPrefix(name, k.prefix) {
		if bytes.Compare(name, k.prefix) < 0 {
			return 0
		}
		return math.MaxUint64
	}
	rest := name[len(k.prefix):]
	for i, c := range rest[:min(8, len(rest))] {
		w |= uint64(c) << ((56 - 8*i) & 63)
	}
	return w
}

// floor returns the place of the last key that is at most name, or -1.
func (k *keys) floor(name []byte, number bool) int {
	low, high := k.numbers, len(k.names)
	if number {
		low, high = 0, k.numbers
	}
	w := k.word(name, number)
	// Which half holds a name cannot be predicted, so this does not branch on it.
	last := low - 1
	for n := high - last; n > 1; n -= n / 2 {
		_, above := bits.Sub64(w, k.words[last+n/2], 0)
		last += n / 2 & int(above-1)
	}
	if last < low || k.words[last] < w {
		return last
	}
	for high = last + 1; low < high; {
		if middle := (low + high) / 2; k.words[middle] < w || nameorder.Compare(k.names[middle], name) <= 0 {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low - 1
}
