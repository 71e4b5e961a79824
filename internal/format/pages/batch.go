package pages

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"maps"
	"slices"
	"sort"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

const (
	// Ranges closer than mergeGap are one request, of up to maxRequest bytes.
	mergeGap   = 16 << 10
	maxRequest = 4 << 20
	// parallelRequests bounds the requests in flight for one batch or scan.
	parallelRequests = 8
	// pagesAtOnce and bytesAtOnce bound what a batch holds besides its result.
	pagesAtOnce = 256
	bytesAtOnce = 16 << 20
)

type span struct{ offset, size int64 }

func (s span) end() int64 { return s.offset + s.size }

// overlay is a Source with some of its ranges at hand.
type overlay struct {
	Source
	spans []span
	data  [][]byte
}

func (o overlay) Range(ctx context.Context, offset, size int64) ([]byte, error) {
	i := sort.Search(len(o.spans), func(i int) bool { return o.spans[i].offset > offset }) - 1
	if i < 0 || offset+size > o.spans[i].end() {
		return o.Source.Range(ctx, offset, size)
	}
	// A copy, so that caching a little does not keep the whole request alive.
	return bytes.Clone(o.data[i][offset-o.spans[i].offset:][:size]), nil
}

// prefetch returns a reader that needs no more requests for the given spans.
func (r *Reader) prefetch(ctx context.Context, spans []span) (*Reader, error) {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.offset, b.offset) })
	o := overlay{Source: r.source}
	for _, s := range slices.Compact(spans) {
		if n := len(o.spans) - 1; n >= 0 && s.offset <= o.spans[n].end()+mergeGap && s.end()-o.spans[n].offset <= maxRequest {
			o.spans[n].size = max(o.spans[n].size, s.end()-o.spans[n].offset)
		} else {
			o.spans = append(o.spans, s)
		}
	}
	o.data = make([][]byte, len(o.spans))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelRequests)
	for i, s := range o.spans {
		group.Go(func() (err error) {
			o.data[i], err = r.source.Range(ctx, s.offset, s.size)
			return err
		})
	}
	ahead := *r
	ahead.source = o
	return &ahead, group.Wait()
}

// A slot is where one label lies, in the chunk that vouches for it.
type slot struct {
	chunk      span
	sum        uint32
	page       int
	start, end int64
}

func (p *page) slot(i int) slot {
	s := slot{page: p.number}
	c := sort.Search(len(p.chunkStarts)-1, func(c int) bool { return p.chunkStarts[c+1] >= p.offsets[i+1] })
	start := p.chunkStarts[c]
	s.chunk, s.sum = span{p.labelsAt + start, p.chunkStarts[c+1] - start}, binary.LittleEndian.Uint32(p.sums[4*c:])
	s.start, s.end = p.offsets[i]-start, p.offsets[i+1]-start
	return s
}

func (r *Reader) label(ctx context.Context, s slot) ([]byte, error) {
	if s.start == s.end {
		return []byte{}, nil
	}
	chunk := r.cache.get(s.chunk.offset).chunk
	if chunk == nil {
		var err error
		if chunk, err = r.checked(ctx, s.chunk.offset, s.chunk.size, s.sum, "a label in page", s.page); err != nil {
			return nil, err
		}
		r.cache.put(item{offset: s.chunk.offset, size: s.chunk.size, chunk: chunk})
	}
	return chunk[s.start:s.end], nil
}

// Label returns the label of v, having checked only the chunk that holds it.
func (r *Reader) Label(ctx context.Context, v int) ([]byte, error) {
	p, err := r.page(ctx, v>>r.Shift)
	if err != nil {
		return nil, err
	}
	return r.label(ctx, p.slot(v&(1<<r.Shift-1)))
}

// Labels calls found with the label of each name that the archive has. It goes
// down the tree a level at a time, so that each level's reads can be merged.
func (r *Reader) Labels(ctx context.Context, names [][]byte, found func(i int, label []byte)) error {
	directoryOf := func(i int) int { return r.root.separators.floor(names[i], nameorder.IsNumber(names[i])) }
	if err := r.loadDirectories(ctx, len(names), directoryOf); err != nil {
		return err
	}
	byPage := map[int][]int{}
	for i, name := range names {
		number, err := r.PageOf(ctx, name)
		if err != nil {
			return err
		} else if number >= 0 {
			byPage[number] = append(byPage[number], i)
		}
	}
	return r.visitPages(ctx, byPage, found, func(p *page, i int) (int, error) {
		list, err := p.nameList()
		if err != nil {
			return -1, err
		}
		return list.find(names[i], nameorder.IsNumber(names[i])), nil
	})
}

// LabelsOf is Labels for vertices.
func (r *Reader) LabelsOf(ctx context.Context, vertices []int, found func(i int, label []byte)) error {
	byPage, err := r.pagesOf(ctx, vertices)
	if err != nil {
		return err
	}
	return r.visitPages(ctx, byPage, found, func(_ *page, i int) (int, error) { return vertices[i] & (1<<r.Shift - 1), nil })
}

// NamesOf returns the names of some vertices, and reads no label.
func (r *Reader) NamesOf(ctx context.Context, vertices []int) ([]string, error) {
	byPage, err := r.pagesOf(ctx, vertices)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(vertices))
	var name []byte
	return names, r.visitPages(ctx, byPage, nil, func(p *page, i int) (int, error) {
		list, err := p.nameList()
		if err == nil {
			name = list.append(name[:0], vertices[i]&(1<<r.Shift-1))
			names[i] = string(name)
		}
		return -1, err
	})
}

// pagesOf groups the indexes of some vertices by page, and loads those pages' directories.
func (r *Reader) pagesOf(ctx context.Context, vertices []int) (map[int][]int, error) {
	byPage := map[int][]int{}
	for i, v := range vertices {
		byPage[v>>r.Shift] = append(byPage[v>>r.Shift], i)
	}
	return byPage, r.loadDirectories(ctx, len(vertices), func(i int) int { return vertices[i] >> r.Shift >> r.DirectoryShift })
}

// loadDirectories fetches the directories of count items together. That of an item may be -1, for none.
func (r *Reader) loadDirectories(ctx context.Context, count int, directoryOf func(i int) int) error {
	missing := map[int]span{}
	for i := range count {
		if d := directoryOf(i); d >= 0 && r.directories[d].Load() == nil {
			missing[d] = r.directorySpan(d)
		}
	}
	ahead, err := r.prefetch(ctx, slices.Collect(maps.Values(missing)))
	for _, d := range slices.Sorted(maps.Keys(missing)) {
		if err == nil {
			_, err = ahead.directory(ctx, d)
		}
	}
	return err
}

// visitPages calls placeOf for each item of each page. Unless that gives -1, it then calls
// found with the label at that place.
func (r *Reader) visitPages(ctx context.Context, byPage map[int][]int, found func(i int, label []byte), placeOf func(p *page, i int) (int, error)) error {
	for numbers := range slices.Chunk(slices.Sorted(maps.Keys(byPage)), pagesAtOnce) {
		heads, err := r.heads(ctx, numbers)
		if err != nil {
			return err
		}
		var wanted []wantedSlot
		for _, p := range heads {
			for _, i := range byPage[p.number] {
				place, err := placeOf(p, i)
				if err != nil {
					return err
				} else if place >= 0 {
					wanted = append(wanted, wantedSlot{p.slot(place), i})
				}
			}
		}
		if err := r.fetchLabels(ctx, wanted, found); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) heads(ctx context.Context, numbers []int) ([]*page, error) {
	heads := make([]*page, len(numbers))
	var spans []span
	for i, number := range numbers {
		at, err := r.pageEntry(ctx, number)
		if err != nil {
			return nil, err
		}
		heads[i] = r.cache.get(at.head.offset).page
		if heads[i] == nil {
			spans = append(spans, at.head)
		}
	}
	ahead, err := r.prefetch(ctx, spans)
	for i := 0; i < len(numbers) && err == nil; i++ {
		if heads[i] == nil {
			heads[i], err = ahead.page(ctx, numbers[i])
		}
	}
	return heads, err
}

type wantedSlot struct {
	slot
	index int
}

func (r *Reader) fetchLabels(ctx context.Context, wanted []wantedSlot, found func(i int, label []byte)) error {
	slices.SortFunc(wanted, func(a, b wantedSlot) int { return cmp.Compare(a.chunk.offset, b.chunk.offset) })
	for len(wanted) > 0 {
		var spans []span
		count := 0
		for size := int64(0); count < len(wanted) && size < bytesAtOnce; count++ {
			if s := wanted[count].chunk; (count == 0 || s != wanted[count-1].chunk) && r.cache.get(s.offset).chunk == nil {
				spans, size = append(spans, s), size+s.size
			}
		}
		ahead, err := r.prefetch(ctx, spans)
		if err != nil {
			return err
		}
		for _, w := range wanted[:count] {
			label, err := ahead.label(ctx, w.slot)
			if err != nil {
				return err
			}
			found(w.index, label)
		}
		wanted = wanted[count:]
	}
	return nil
}
