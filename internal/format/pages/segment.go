package pages

import (
	"slices"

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
	var s ShiftFinder
	for v := range n {
		name = appendName(name[:0], v)
		s.Add(name)
	}
	return s.Shift()
}

// LargestPage is a number of vertices that is whole pages under any shift.
const LargestPage = 1 << maxShift

// A ShiftFinder is PageShift for names that come one by one. Of several runs that
// each start at a multiple of LargestPage, the least shift is that of the whole.
type ShiftFinder struct {
	lowered int
	coder   nameCoder
	code    []byte
	// before[i] is the size of the first i names of a page of the largest kind.
	before [LargestPage + 1]int
}

// Add takes the next name.
func (s *ShiftFinder) Add(name []byte) {
	i := s.coder.count % LargestPage
	s.code = s.coder.append(s.code[:0], name)
	s.before[i+1] = s.before[i] + min(len(s.code), longName)
	for s.before[i+1]-s.before[i>>s.Shift()<<s.Shift()] > namesBudget {
		s.lowered++
	}
}

// Shift returns the shift for the names so far.
func (s *ShiftFinder) Shift() int { return maxShift - s.lowered }

// A SegmentWriter makes a run of pages. Their bytes do not depend on where in
// the file they land. Only an archive's last segment may end in a short page.
type SegmentWriter struct {
	shift   int
	summary []byte
	body    []byte

	// The page being filled. Its labels are at the end of body.
	coder              nameCoder
	first, names, head []byte
	offsets            []int64
	longest            int64
}

// SegmentRoom bounds the size of a segment, given the bytes of its names and labels.
func SegmentRoom(vertices, bytes int) int {
	// A vertex may have a page to itself: a width, two offsets, a checksum and a name's code.
	const perVertex = 1 + 2*8 + 4 + 7
	return bytes + perVertex*vertices
}

// NewSegmentWriter returns a writer of pages of 2^shift vertices, which appends
// them to an empty body.
func NewSegmentWriter(shift int, body []byte) *SegmentWriter {
	return &SegmentWriter{shift: shift, body: body, offsets: []int64{0}}
}

// Add copies in the next vertex. Names must rise in nameorder.
func (w *SegmentWriter) Add(name, label []byte) {
	if w.coder.count == 0 {
		w.first = append(w.first[:0], name...)
	}
	w.names = w.coder.append(w.names, name)
	w.body = append(w.body, label...)
	w.offsets = append(w.offsets, w.offsets[len(w.offsets)-1]+int64(len(label)))
	w.longest = max(w.longest, int64(len(label)))
	if w.coder.count == 1<<w.shift {
		w.endPage()
	}
}

// Finish returns what Head needs to know of the segment, and its bytes.
func (w *SegmentWriter) Finish() (summary, body []byte) {
	if w.coder.count > 0 {
		w.endPage()
	}
	return w.summary, w.body
}

// endPage moves the page's labels up, and puts its head before them.
func (w *SegmentWriter) endPage() {
	labelBytes := w.offsets[len(w.offsets)-1]
	start := len(w.body) - int(labelBytes)
	w.head = appendPageHead(w.head[:0], w.offsets, w.body[start:], w.names)
	w.body = slices.Insert(w.body, start, w.head...)
	s := pageSummary{
		entry:    entry{size: int64(len(w.head)), below: labelBytes, sum: checksum(w.head)},
		vertices: int64(w.coder.count), longest: w.longest, first: w.first, last: w.coder.last,
		hash: xxh3.Hash(w.body[start:]),
	}
	w.summary = s.append(w.summary)
	w.coder.count, w.longest = 0, 0
	w.names, w.offsets = w.names[:0], w.offsets[:1]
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
