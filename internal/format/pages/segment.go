package pages

import (
	"github.com/zeebo/xxh3"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

const (
	// namesBudget keeps a head, with its offsets and checksums, near 26 KiB:
	// what a chunk and the largest directory leave of 64 KiB.
	namesBudget = 22 << 10
	// longName caps what one name counts for, lest a freak shrink every page.
	longName = 1 << 10
)

// PageShift returns the log of the number of vertices in a page: the largest
// that keeps page heads small. The n names must be in nameorder.
func PageShift(n int, appendName func(dst []byte, v int) []byte) int {
	if n == 0 {
		return maxShift
	}
	// If the last name is a number then all are, and none is longer.
	name := appendName(nil, n-1)
	if nameorder.IsNumber(name) && (len(name)+3)<<maxShift <= namesBudget {
		return maxShift
	}
	shift := maxShift
	var (
		coder nameCoder
		code  []byte
		// before[i] is the size of the first i names of a page of the largest kind.
		before [1<<maxShift + 1]int
	)
	for v := range n {
		name = appendName(name[:0], v)
		code = coder.append(code[:0], name)
		i := v % (1 << maxShift)
		before[i+1] = before[i] + min(len(code), longName)
		for before[i+1]-before[i>>shift<<shift] > namesBudget {
			shift--
		}
	}
	return shift
}

// A SegmentWriter makes a run of pages. Their bytes do not depend on where in
// the file they land. Only an archive's last segment may end in a short page.
type SegmentWriter struct {
	shift   int
	summary []byte
	body    [][]byte

	// The page being filled.
	coder                nameCoder
	first, names, labels []byte
	offsets              []int64
	longest              int64
}

// NewSegmentWriter returns a writer of pages of 2^shift vertices.
func NewSegmentWriter(shift int) *SegmentWriter {
	return &SegmentWriter{shift: shift, offsets: []int64{0}}
}

// Add copies in the next vertex. Names must rise in nameorder.
func (w *SegmentWriter) Add(name, label []byte) {
	if w.coder.count == 0 {
		w.first = append(w.first[:0], name...)
	}
	w.names = w.coder.append(w.names, name)
	w.labels = append(w.labels, label...)
	w.offsets = append(w.offsets, int64(len(w.labels)))
	w.longest = max(w.longest, int64(len(label)))
	if w.coder.count == 1<<w.shift {
		w.endPage()
	}
}

// Finish returns what Head needs to know of the segment, and its bytes, in
// pieces to be joined.
func (w *SegmentWriter) Finish() (summary []byte, body [][]byte) {
	if w.coder.count > 0 {
		w.endPage()
	}
	return w.summary, w.body
}

func (w *SegmentWriter) endPage() {
	room := 4*len(w.offsets) + len(w.names) + len(w.labels) + 16
	page := appendPageHead(make([]byte, 0, room), w.offsets, w.labels, w.names)
	s := pageSummary{
		entry:    entry{size: int64(len(page)), below: int64(len(w.labels)), sum: checksum(page)},
		vertices: int64(w.coder.count), longest: w.longest, first: w.first, last: w.coder.last,
	}
	page = append(page, w.labels...)
	s.hash = xxh3.Hash(page)
	w.body, w.summary = append(w.body, page), s.append(w.summary)
	w.coder.count, w.longest = 0, 0
	w.names, w.labels, w.offsets = w.names[:0], w.labels[:0], w.offsets[:1]
}

// A segment's summary is one of these for each page, with nothing around them,
// so that no trace of the cut into segments reaches the archive.
type pageSummary struct {
	entry
	vertices, longest int64
	hash              uint64
	first, last       []byte
}

func (s pageSummary) append(dst []byte) []byte {
	for _, x := range []int64{s.size, s.below, s.vertices, s.longest} {
		dst = appendSize(dst, x)
	}
	dst = appendFixed(appendFixed(dst, uint64(s.sum), 4), s.hash, 8)
	for _, name := range [][]byte{s.first, s.last} {
		dst = append(appendSize(dst, int64(len(name))), name...)
	}
	return dst
}

func (c *cursor) pageSummary() (s pageSummary) {
	s.size, s.below, s.vertices, s.longest = c.size(), c.size(), c.size(), c.size()
	s.sum, s.hash = uint32(c.fixed(4)), c.fixed(8)
	s.first = c.bytes(c.size())
	s.last = c.bytes(c.size())
	return s
}
