package label

// bitString reads a label as bits, starting with the lowest bit of each byte. A read past the end
// returns zero and sets bad.
type bitString struct {
	words
	length uint64 // in bits
	bad    bool
	// reads counts the words that were loaded. Benchmarks use it to measure a query's work.
	reads int
}

// maxField is the widest field that one 8-byte load always covers, at any bit offset.
const maxField = 56

// field returns the width bits that start at bit at.
func (s *bitString) field(at, width uint64) uint64 {
	if at+width > s.length {
		s.bad = true
		return 0
	}
	s.reads++
	return (s.at(at>>3) >> (at & 7)) & (1<<(width&63) - 1)
}

// take reads a field at *at and moves past it.
func (s *bitString) take(at *uint64, width uint64) uint64 {
	*at += width
	return s.field(*at-width, width)
}

// takeWide is like take, for fields of up to 64 bits.
func (s *bitString) takeWide(at *uint64, width uint64) uint64 {
	if width <= maxField {
		return s.take(at, width)
	}
	return s.take(at, 32) | s.take(at, width-32)<<32
}
