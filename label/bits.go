package label

// bitString reads a label as bits, the lowest of each byte first. Bits past the
// end read as zero, and set bad.
type bitString struct {
	words
	length uint64 // in bits
	bad    bool
	// reads counts the words looked at, which is the measure of a query's work.
	reads int
}

// maxField is the most bits that one read of a word is sure to hold.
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

// takeWide is take for up to 64 bits.
func (s *bitString) takeWide(at *uint64, width uint64) uint64 {
	if width <= maxField {
		return s.take(at, width)
	}
	return s.take(at, 32) | s.take(at, width-32)<<32
}
