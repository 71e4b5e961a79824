package pages

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/nameorder"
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
		return nil, fmt.Errorf("%w: it has no %d bytes at %d", ErrDamaged, size, offset)
	}
	return b[offset : offset+size], nil
}

// A Reader checks each part of an archive before it uses it, and keeps the
// directories and names that it has checked. It is safe for concurrent use.
// Callers keep vertex and page numbers in range.
type Reader struct {
	Header
	Scheme string

	source      Source
	root        *index
	directories []atomic.Pointer[index]
	names       []atomic.Pointer[nameList]
}

// Open reads the header and root of a file of the given size, in one range.
func Open(ctx context.Context, source Source, size int64) (*Reader, error) {
	front, err := source.Range(ctx, 0, min(size, frontSize))
	if err != nil {
		return nil, err
	}
	h, err := parseHeader(front, size)
	if err != nil {
		return nil, err
	}
	count := groups(h.Pages(), int(h.DirectoryShift))
	root, ok := parseIndex(front[h.rootAt():h.rootEnd()], count, bounds{low: leastName})
	if ok {
		directories, pages := root.totals()
		ok = h.rootEnd()+directories == h.DetailOffset && h.pagesAt()+pages == size
	}
	if !ok {
		return nil, fmt.Errorf("%w: the root %s", ErrDamaged, malformed)
	}
	return &Reader{
		Header: h, Scheme: string(front[headerSize:h.rootAt()]), source: source, root: root,
		directories: make([]atomic.Pointer[index], count),
		names:       make([]atomic.Pointer[nameList], h.Pages()),
	}, nil
}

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

func (r *Reader) directory(ctx context.Context, d int) (*index, error) {
	if x := r.directories[d].Load(); x != nil {
		return x, nil
	}
	root := r.root
	b, err := r.checked(ctx, r.rootEnd()+root.sizes[d], root.sizes[d+1]-root.sizes[d], root.sums[d], "directory", d)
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

func (r *Reader) page(ctx context.Context, number int) (page, error) {
	d := number >> r.DirectoryShift
	x, err := r.directory(ctx, d)
	if err != nil {
		return page{}, err
	}
	i := number - d<<r.DirectoryShift
	at, size := r.pagesAt()+r.root.below[d]+x.sizes[i]+x.below[i], x.sizes[i+1]-x.sizes[i]
	head, err := r.checked(ctx, at, size, x.sums[i], "the head of page", number)
	if err != nil {
		return page{}, err
	}
	p, ok := parsePageHead(head, groupSize(int(r.Vertices), int(r.Shift), number), x.below[i+1]-x.below[i])
	if !ok {
		return page{}, damaged("the head of page", number, malformed)
	}
	p.number, p.at, p.labelsAt, p.bounds = number, at, at+size, x.bounds(i)
	return p, nil
}

func (r *Reader) checkLabels(ctx context.Context, p page) error {
	sums := p.sums
	for start, end := range chunks(p.offsets) {
		if _, err := r.checked(ctx, p.labelsAt+start, end-start, binary.LittleEndian.Uint32(sums), "a label in page", p.number); err != nil {
			return err
		}
		sums = sums[4:]
	}
	return nil
}

// Locate checks a page's head and all its labels, and says where they are.
func (r *Reader) Locate(ctx context.Context, number int) (Locator, error) {
	p, err := r.page(ctx, number)
	if err == nil {
		err = r.checkLabels(ctx, p)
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
	l, err := p.parseNames()
	if err == nil {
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
	d := r.root.separators.floor(name, number)
	if d < 0 {
		return -1, nil
	}
	x, err := r.directory(ctx, d)
	if err != nil {
		return -1, err
	}
	p := d<<r.DirectoryShift + x.separators.floor(name, number)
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

// Verify checks every byte, and the header's label sizes. It keeps no page.
func (r *Reader) Verify(ctx context.Context) error {
	if _, err := r.Detail(ctx); err != nil {
		return err
	}
	var longest, total int64
	for number := range r.Pages() {
		if err := ctx.Err(); err != nil {
			return err
		}
		p, err := r.page(ctx, number)
		if err != nil {
			return err
		}
		if _, err := p.parseNames(); err != nil {
			return err
		}
		if err := r.checkLabels(ctx, p); err != nil {
			return err
		}
		for i, end := range p.offsets[1:] {
			size := end - p.offsets[i]
			longest, total = max(longest, size), total+size
		}
	}
	if 8*longest != r.MaxLabelBits || 8*total != r.TotalLabelBits {
		return fmt.Errorf("%w: the header's label sizes are not those of the labels", ErrDamaged)
	}
	return nil
}
