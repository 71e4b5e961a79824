package pages

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

// A Source gives ranges of a file. It must be safe for concurrent use.
type Source interface {
	// Range returns exactly size bytes, which must not change afterwards.
	Range(ctx context.Context, offset, size int64) ([]byte, error)
}

// Bytes is the Source of a file that is in memory or mapped.
type Bytes []byte

// Range returns part of b, uncopied.
func (b Bytes) Range(_ context.Context, offset, size int64) ([]byte, error) {
	if offset < 0 || size < 0 || size > int64(len(b))-offset {
		return nil, fmt.Errorf("%w: %d bytes at offset %d lie outside it", ErrDamaged, size, offset)
	}
	return b[offset : offset+size], nil
}

// A Reader checks each part of an archive before it uses it, and keeps the
// directories and names that it has checked. It is safe for concurrent use.
// Callers keep vertex and page numbers in range.
type Reader struct {
	Header
	Scheme string
	// EdgeBytes is the size of the table of edges, which is 0 if there is none.
	EdgeBytes int64
	// EdgeSum is the checksum that the header of that table must have.
	EdgeSum uint32

	source      Source
	root        *index
	directories []atomic.Pointer[index]
	names       []atomic.Pointer[nameList]
	cache       *cache
}

// Open reads the header and root of a file of the given size, in one range.
func Open(ctx context.Context, source Source, size int64) (*Reader, error) {
	front, err := source.Range(ctx, 0, min(size, FrontSize))
	if err != nil {
		return nil, err
	}
	return OpenFront(source, size, front)
}

// OpenFront is Open for a caller who has the file's first bytes already.
func OpenFront(source Source, size int64, front []byte) (*Reader, error) {
	if _, mapped := source.(Bytes); !mapped {
		source = overlay{source, []span{{0, int64(len(front))}}, [][]byte{front}}
	}
	h, err := parseHeader(front, size)
	if err != nil {
		return nil, err
	}
	count := groups(h.Pages(), int(h.DirectoryShift))
	hasEdges := binary.LittleEndian.Uint32(front[versionAt:]) == EdgesFormat
	c := cursor{rest: front[h.rootAt():h.rootEnd()]}
	var edgeSum uint32
	if hasEdges {
		edgeSum = uint32(c.fixed(4))
	}
	var edgeBytes int64
	root, ok := parseIndex(c.rest, count, bounds{low: leastName})
	if ok {
		directories, pages := root.totals()
		edgeBytes = size - pages - h.detailEnd()
		ok = !c.failed && h.rootEnd()+directories == h.DetailOffset && edgeBytes >= 0 && hasEdges == (edgeBytes > 0)
	}
	if !ok {
		return nil, fmt.Errorf("%w: the root %s", ErrDamaged, malformed)
	}
	return &Reader{
		Header: h, Scheme: string(front[headerSize:h.rootAt()]), EdgeBytes: edgeBytes, EdgeSum: edgeSum, source: source, root: root,
		directories: make([]atomic.Pointer[index], count),
		names:       make([]atomic.Pointer[nameList], h.Pages()),
	}, nil
}

func (r *Reader) pagesAt() int64 { return r.detailEnd() + r.EdgeBytes }

// checked reads a range that has the given checksum.
func (r *Reader) checked(ctx context.Context, offset, size int64, sum uint32, part string, i int) ([]byte, error) {
	b, err := r.source.Range(ctx, offset, size)
	if err == nil && checksum(b) != sum {
		return nil, damaged(part, i, badChecksum)
	}
	return b, err
}

// Detail returns Meta.Detail.
func (r *Reader) Detail(ctx context.Context) ([]byte, error) {
	return r.checked(ctx, r.DetailOffset, int64(r.DetailSize), r.DetailSum, "the detail at byte", int(r.DetailOffset))
}

func (r *Reader) directorySpan(d int) span {
	return span{r.rootEnd() + r.root.sizes[d], r.root.sizes[d+1] - r.root.sizes[d]}
}

func (r *Reader) directory(ctx context.Context, d int) (*index, error) {
	if x := r.directories[d].Load(); x != nil {
		return x, nil
	}
	root, at := r.root, r.directorySpan(d)
	b, err := r.checked(ctx, at.offset, at.size, root.sums[d], "directory", d)
	if err != nil {
		return nil, err
	}
	x, ok := parseIndex(b, groupSize(r.Pages(), int(r.DirectoryShift), d), root.bounds(d))
	if ok {
		heads, labels := x.totals()
		ok = heads+labels == root.below[d+1]-root.below[d]
	}
	if !ok {
		return nil, damaged("directory", d, malformed)
	}
	r.directories[d].Store(x)
	return x, nil
}

// A pageEntry is what the directory says of a page.
type pageEntry struct {
	number, vertices int
	head             span
	labelBytes       int64
	sum              uint32
	bounds           bounds
}

func (r *Reader) pageEntry(ctx context.Context, number int) (pageEntry, error) {
	d := number >> r.DirectoryShift
	x, err := r.directory(ctx, d)
	if err != nil {
		return pageEntry{}, err
	}
	i := number - d<<r.DirectoryShift
	return pageEntry{
		number: number, vertices: groupSize(int(r.Vertices), int(r.Shift), number),
		head:       span{r.pagesAt() + r.root.below[d] + x.sizes[i] + x.below[i], x.sizes[i+1] - x.sizes[i]},
		labelBytes: x.below[i+1] - x.below[i], sum: x.sums[i], bounds: x.bounds(i),
	}, nil
}

func (e pageEntry) parse(head []byte) (*page, error) {
	if checksum(head) != e.sum {
		return nil, damaged("the head of page", e.number, badChecksum)
	}
	p, ok := parsePageHead(head, e.vertices, e.labelBytes)
	if !ok {
		return nil, damaged("the head of page", e.number, malformed)
	}
	p.number, p.at, p.labelsAt, p.bounds = e.number, e.head.offset, e.head.end(), e.bounds
	p.nameList = sync.OnceValues(p.parseNames)
	return &p, nil
}

func (r *Reader) page(ctx context.Context, number int) (*page, error) {
	e, err := r.pageEntry(ctx, number)
	if err != nil {
		return nil, err
	}
	if p := r.cache.get(e.head.offset).page; p != nil {
		return p, nil
	}
	head, err := r.source.Range(ctx, e.head.offset, e.head.size)
	if err != nil {
		return nil, err
	}
	p, err := e.parse(head)
	if err == nil {
		// The offsets and the index of the names come on top of the bytes.
		r.cache.put(item{offset: p.at, size: 2*e.head.size + 10*int64(e.vertices), page: p})
	}
	return p, err
}

// Locate checks a page's head and all its labels, and says where they are.
func (r *Reader) Locate(ctx context.Context, number int) (Locator, error) {
	p, err := r.page(ctx, number)
	if err != nil {
		return Locator{}, err
	}
	labels, err := r.source.Range(ctx, p.labelsAt, p.offsets[len(p.offsets)-1])
	if err == nil {
		err = p.checkLabels(labels)
	}
	if err != nil {
		return Locator{}, err
	}
	return Locator{Offsets: uint64(p.at+1)<<4 | uint64(p.width), Labels: uint64(p.labelsAt)}, nil
}

func (r *Reader) pageNames(ctx context.Context, number int) (*nameList, error) {
	if l := r.names[number].Load(); l != nil {
		return l, nil
	}
	p, err := r.page(ctx, number)
	if err != nil {
		return nil, err
	}
	l, err := p.nameList()
	if err == nil && r.cache == nil {
		r.names[number].Store(l)
	}
	return l, err
}

// AppendName appends the name of vertex v to dst.
func (r *Reader) AppendName(ctx context.Context, dst []byte, v int) ([]byte, error) {
	l, err := r.pageNames(ctx, v>>r.Shift)
	if err != nil {
		return nil, err
	}
	return l.append(dst, v&(1<<r.Shift-1)), nil
}

// Find returns the vertex with the given name, or -1.
func (r *Reader) Find(ctx context.Context, name []byte) (int, error) {
	if v := r.guess(name); v >= 0 {
		return v, nil
	}
	number := nameorder.IsNumber(name)
	p, err := r.pageOf(ctx, name, number)
	if p < 0 {
		return -1, err
	}
	l, err := r.pageNames(ctx, p)
	if err != nil {
		return -1, err
	}
	i := l.find(name, number)
	if i < 0 {
		return -1, nil
	}
	return p<<r.Shift + i, nil
}

// PageOf returns the page that has the name if any does, or -1.
func (r *Reader) PageOf(ctx context.Context, name []byte) (int, error) {
	return r.pageOf(ctx, name, nameorder.IsNumber(name))
}

func (r *Reader) pageOf(ctx context.Context, name []byte, number bool) (int, error) {
	d := r.root.separators.floor(name, number)
	if d < 0 {
		return -1, nil
	}
	x, err := r.directory(ctx, d)
	if err != nil {
		return -1, err
	}
	return d<<r.DirectoryShift + x.separators.floor(name, number), nil
}

// guess finds a name with no search where vertices are named from 0 or 1 with
// no gaps, as they mostly are. It looks only at pages that are checked already.
func (r *Reader) guess(name []byte) int {
	x := value(name)
	for v := x; v >= max(0, x-1); v-- {
		if v < r.Vertices {
			if l := r.names[v>>r.Shift].Load(); l != nil && l.first >= 0 && l.first+v&(1<<r.Shift-1) == x {
				return int(v)
			}
		}
	}
	return -1
}
