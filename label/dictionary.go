package label

import "math/bits"

// A dictionary is a set of numbers from 0 to universe-1. The universe is not stored: the reader
// knows it from the rest of the label.
//
//	2 bits   form
//	bitmap   a bit for each number
//	or a list, in Elias–Fano form:
//	5 bits   width of the count
//	         count
//	lows     the low bits of each entry, floor(log2(universe / count)) of them
//	highs    for each value of the high bits: a 1 for each entry, then a 0
//	marks    for each 256 bits of highs after the first: the 1s before them
//
// A look-up does a binary search of the marks, scans at most six words of highs, and then does a
// binary search of the entries that have the same high bits.
type dictionary struct {
	form, universe  uint64
	count, lowWidth uint64
	// These are the bit offsets at which each piece starts. A bitmap starts at lows.
	lows, highs, marks, end uint64
}

func (s *bitString) dictionary(at, universe uint64) (d dictionary) {
	d.form, d.universe = s.take(&at, 2), universe
	if d.form == FormBitmap {
		d.lows, d.end = at, at+universe
		return d
	}
	d.count = s.take(&at, s.take(&at, 5))
	d.lows, d.end = at, at
	if d.count > universe {
		s.bad, d.count = true, 0
	}
	if d.count > 0 {
		d.lowWidth = uint64(bits.Len64(universe/d.count) - 1)
		d.highs = at + d.count*d.lowWidth
		d.marks = d.highs + d.count + (universe-1)>>d.lowWidth + 1
		d.end = d.marks + (d.marks-d.highs-1)/MarkEvery*uint64(bits.Len64(d.count))
	}
	return d
}

func (s *bitString) has(d *dictionary, x uint64) bool {
	if x >= d.universe {
		s.bad = true
		return false
	}
	if d.form == FormBitmap {
		return s.field(d.lows+x, 1) != 0
	}
	upTo, listed := s.search(d, x)
	if d.form == FormRuns {
		return upTo&1 != 0
	}
	return listed == (d.form == FormMembers)
}

// search counts the entries that are at most x, and reports whether x itself is an entry.
func (s *bitString) search(d *dictionary, x uint64) (upTo uint64, listed bool) {
	if d.count == 0 {
		return 0, false
	}
	high, low := x>>d.lowWidth, x&(1<<d.lowWidth-1)
	from := s.entriesBelow(d, high)
	run := uint64(bits.TrailingZeros64(^s.field(d.highs+high+from, min(maxField, d.marks-d.highs-high-from))))
	to := from + run
	if run == maxField {
		to = s.entriesBelow(d, high+1)
	}
	s.bad = s.bad || to > d.count
	if s.bad {
		return 0, false
	}
	for from < to {
		middle := (from + to) / 2
		switch entry := s.field(d.lows+middle*d.lowWidth, d.lowWidth); {
		case entry == low:
			return middle + 1, true
		case entry < low:
			from = middle + 1
		default:
			to = middle
		}
	}
	return from, false
}

// entriesBelow counts the entries whose high bits are less than high. That is the number of 1s
// before the high-th 0 in highs.
func (s *bitString) entriesBelow(d *dictionary, high uint64) uint64 {
	if high == 0 {
		return 0
	}
	width, length := uint64(bits.Len64(d.count)), d.marks-d.highs
	var at, zeros uint64
	for first, last := uint64(1), (length-1)/MarkEvery; first <= last; {
		mark := (first + last) / 2
		if before := mark*MarkEvery - s.field(d.marks+(mark-1)*width, width); before < high {
			at, zeros, first = mark*MarkEvery, before, mark+1
		} else {
			last = mark - 1
		}
	}
	for end := min(length, at+MarkEvery); at < end; at += maxField {
		size := min(maxField, end-at)
		w := ^s.field(d.highs+at, size) & (1<<size - 1)
		if here := uint64(bits.OnesCount64(w)); zeros+here < high {
			zeros += here
			continue
		}
		for ; zeros+1 < high; zeros++ {
			w &= w - 1
		}
		if entries := at + uint64(bits.TrailingZeros64(w)) + 1 - high; entries <= d.count {
			return entries
		}
		break
	}
	s.bad = true
	return 0
}
