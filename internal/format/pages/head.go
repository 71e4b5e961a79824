package pages

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
	"github.com/reachlabel/reachlabel/label"
)

// Meta is what an archive says of itself beyond its names and labels.
type Meta struct {
	Relation          label.Relation
	Scheme            string
	Kind              label.Kind
	Edges, Components int64
	// Shift is the one that the segments were written with.
	Shift int
	// Fingerprint goes into tokens. If 0, it is derived from the pages.
	Fingerprint uint64
	// Detail is stored as it is.
	Detail json.RawMessage
	// EdgeHead and EdgeSize are what Head gave for a table of edges, if the archive has one.
	// That table's segments go before those of the labels.
	EdgeHead []byte
	EdgeSize int64
}

// minDirectoryShift spares small archives a crowd of tiny directories.
const minDirectoryShift = 7

// Head returns the bytes that go before the segments with these summaries, and
// the size of the whole archive.
func Head(m Meta, summaries [][]byte) (head []byte, size int64, err error) {
	if m.Shift < 0 || m.Shift > maxShift || !validScheme(m.Scheme) || int64(len(m.Detail)) > math.MaxUint32 {
		return nil, 0, fmt.Errorf("no archive has page shift %d, scheme %q and %d bytes of detail", m.Shift, m.Scheme, len(m.Detail))
	}
	h := Header{
		Edges: m.Edges, Components: m.Components, Relation: m.Relation,
		Shift: uint8(m.Shift), SchemeSize: uint8(len(m.Scheme)),
		DetailSize: uint32(len(m.Detail)), DetailSum: checksum(m.Detail),
	}
	entries, err := h.addPages(summaries)
	if err != nil {
		return nil, 0, err
	}
	if m.Fingerprint != 0 {
		h.Fingerprint = m.Fingerprint
	}
	format, edgeSum := m.Kind.Format(), []byte(nil)
	if m.EdgeHead != nil {
		format, edgeSum = EdgesFormat, m.EdgeHead[sumAt:headerAt]
	}
	// Directories are as small as the root allows. One alone always fits, since
	// its separator is leastName.
	var root, directories []byte
	for h.DirectoryShift = minDirectoryShift; ; h.DirectoryShift++ {
		root, directories = buildIndexes(entries, int(h.DirectoryShift))
		root = slices.Concat(edgeSum, root)
		if h.rootAt()+int64(len(root)) <= FrontSize {
			break
		}
	}
	h.RootSize = uint32(len(root))
	h.DetailOffset = h.rootEnd() + int64(len(directories))
	h.Size += h.detailEnd() + m.EdgeSize
	if !h.plausible() {
		return nil, 0, fmt.Errorf("no archive has the header %+v", h)
	}
	front, err := h.front(format, m.Scheme, root)
	if err != nil {
		return nil, 0, err
	}
	return slices.Concat(front, directories, m.Detail, m.EdgeHead), h.Size, nil
}

// addPages counts the pages into h and returns their directory entries.
func (h *Header) addPages(summaries [][]byte) (entries []entry, err error) {
	hashes := []byte{byte(h.Relation)}
	var last []byte
	for segment, summary := range summaries {
		for c := (cursor{rest: summary}); len(c.rest) > 0; {
			s := c.pageSummary()
			h.Size += s.size + s.below
			switch {
			case c.failed || s.vertices == 0 || s.vertices > 1<<h.Shift || h.Size >= maxSize:
				return nil, fmt.Errorf("the summary of segment %d %s", segment, malformed)
			case h.Vertices%(1<<h.Shift) != 0:
				return nil, fmt.Errorf("segment %d has a page after a short one", segment)
			case len(entries) == 0:
				s.separator = leastName
			case nameorder.Compare(last, s.first) >= 0:
				return nil, fmt.Errorf("segment %d has the name %q after %q", segment, s.first, last)
			default:
				s.separator = separator(last, s.first)
			}
			entries, last = append(entries, s.entry), s.last
			hashes = appendFixed(hashes, s.hash, 8)
			h.Vertices += s.vertices
			h.TotalLabelBits += 8 * s.below
			h.MaxLabelBits = max(h.MaxLabelBits, 8*s.longest)
		}
	}
	h.Fingerprint = xxh3.Hash(hashes)
	return entries, nil
}

// separator returns the shortest prefix of next that comes after last. In
// nameorder too, no prefix but the empty one comes after the whole.
func separator(last, next []byte) []byte {
	for n := 1; n < len(next); n++ {
		if nameorder.Compare(last, next[:n]) < 0 {
			return next[:n]
		}
	}
	return next
}

func buildIndexes(pages []entry, shift int) (root, directories []byte) {
	var entries []entry
	for group := range slices.Chunk(pages, 1<<shift) {
		start := len(directories)
		directories = appendIndex(directories, group)
		e := entry{size: int64(len(directories) - start), sum: checksum(directories[start:]), separator: group[0].separator}
		for _, p := range group {
			e.below += p.size + p.below
		}
		entries = append(entries, e)
	}
	return appendIndex(nil, entries), directories
}
