package pages

import (
	"encoding/binary"
	"iter"
	"math/bits"
)

// A page head for n vertices is:
//
//	1 byte          width of an offset, 1 to 8
//	(n+1) × width   where each label starts among the page's labels, and their end
//	4 bytes each    checksums of the chunks
//	                the list of names
func appendPageHead(dst []byte, offsets []int64, labels, names []byte) []byte {
	width := max(1, (bits.Len(uint(len(labels)))+7)/8)
	dst = append(dst, byte(width))
	for _, offset := range offsets {
		dst = appendFixed(dst, uint64(offset), width)
	}
	for start, end := range chunks(offsets) {
		dst = appendFixed(dst, uint64(checksum(labels[start:end])), 4)
	}
	return append(dst, names...)
}

// chunks cuts labels into runs of one, and as many more as fit in chunkSize.
// Cutting between labels spares a short one the cost of a long neighbour, and
// keeps the head small however long the labels are.
func chunks(offsets []int64) iter.Seq2[int64, int64] {
	return func(yield func(start, end int64) bool) {
		for first, last := 0, 1; last < len(offsets); last++ {
			if last+1 == len(offsets) || offsets[last+1]-offsets[first] > chunkSize {
				if !yield(offsets[first], offsets[last]) {
					return
				}
				first = last
			}
		}
	}
}

// page is a checked page head.
type page struct {
	number       int
	at, labelsAt int64
	width        int
	offsets      []int64
	// chunkStarts has where each chunk starts among the labels, and their end.
	chunkStarts []int64
	sums, names []byte
	bounds      bounds
	nameList    func() (*nameList, error)
}

func parsePageHead(head []byte, count int, labelBytes int64) (p page, ok bool) {
	c := cursor{rest: head}
	p.width = int(c.fixed(1))
	if p.width < 1 || p.width > 8 {
		return p, false
	}
	p.offsets = make([]int64, count+1)
	for i := range p.offsets {
		p.offsets[i] = int64(c.fixed(p.width))
		if i > 0 && p.offsets[i] < p.offsets[i-1] {
			return p, false
		}
	}
	if p.offsets[0] != 0 || p.offsets[count] != labelBytes {
		return p, false
	}
	p.chunkStarts = []int64{0}
	for _, end := range chunks(p.offsets) {
		p.chunkStarts = append(p.chunkStarts, end)
	}
	p.sums = c.bytes(4 * int64(len(p.chunkStarts)-1))
	p.names = c.rest
	return p, !c.failed
}

func (p *page) checkLabels(labels []byte) error {
	for c, end := range p.chunkStarts[1:] {
		if checksum(labels[p.chunkStarts[c]:end]) != binary.LittleEndian.Uint32(p.sums[4*c:]) {
			return damaged("a label in page", p.number, badChecksum)
		}
	}
	return nil
}

// parseNames is a step of its own because a query by number needs no names.
func (p *page) parseNames() (*nameList, error) {
	l, ok := parseNameList(p.names, len(p.offsets)-1, p.bounds)
	if !ok {
		return nil, damaged("a name in page", p.number, malformed)
	}
	return l, nil
}

// A Locator finds the labels of a checked page in a mapped file.
type Locator struct {
	// Offsets is the position of the label offsets, times 16, plus their width.
	// It is never 0.
	Offsets uint64
	Labels  uint64
}

// Label returns the page's label i. Its capacity runs to the end of file.
func (l Locator) Label(file []byte, i int) []byte {
	// Each load ends where its offset does, so it cannot leave the file.
	width := l.Offsets & 15
	at, unused := l.Offsets>>4+uint64(i+1)*width-8, -(8*width)&63
	start := binary.LittleEndian.Uint64(file[at:at+8]) >> unused
	end := binary.LittleEndian.Uint64(file[at+width:at+width+8]) >> unused
	return file[l.Labels+start : l.Labels+end]
}
