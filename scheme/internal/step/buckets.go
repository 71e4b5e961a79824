package step

import (
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// A bucket grows by chunks, which are cut from larger slabs. Both double in size up to these
// limits, in items.
const (
	maxChunk = 32 << 10
	maxSlab  = 8 << 20
)

// Buckets are sections that grow side by side. Each is a list of chunks, so that
// growing copies nothing and wastes little.
type Buckets[T Number] struct {
	// Open has the chunk that each bucket is being appended to. See Room.
	Open [][]T

	space  bulk.Space
	closed [][][]T
	slabs  [][]T
	// rest is what is left of the last slab.
	rest []T
}

// NewBuckets returns count empty buckets.
func NewBuckets[T Number](space bulk.Space, count int) *Buckets[T] {
	return &Buckets[T]{Open: make([][]T, count), space: space, closed: make([][][]T, count)}
}

// Room returns Open[i], to which at least need items can be appended in place. The
// caller stores the result back.
func (b *Buckets[T]) Room(i, need int) []T {
	if cap(b.Open[i])-len(b.Open[i]) < need {
		b.newChunk(i, need)
	}
	return b.Open[i]
}

// Append adds items to a bucket.
func (b *Buckets[T]) Append(i int, items ...T) { b.Open[i] = append(b.Room(i, len(items)), items...) }

func (b *Buckets[T]) newChunk(i, need int) {
	size := max(need, min(maxChunk, 2*max(need, cap(b.Open[i]))))
	if size > len(b.rest) {
		slab := 4 * size
		if len(b.slabs) > 0 {
			slab = max(slab, 2*len(b.slabs[len(b.slabs)-1]))
		}
		b.rest = bulk.Make[T](b.space, max(size, min(maxSlab, slab)))
		b.slabs = append(b.slabs, b.rest)
	}
	b.closed[i] = append(b.closed[i], b.Open[i])
	b.Open[i], b.rest = b.rest[:0:size], b.rest[size:]
}

// Sections returns each bucket as one section. The Buckets cannot be used afterwards.
func (b *Buckets[T]) Sections() [][]byte {
	total := 0
	for i, open := range b.Open {
		b.closed[i] = append(b.closed[i], open)
		for _, chunk := range b.closed[i] {
			total += len(chunk)
		}
	}
	all, sections := bulk.Make[T](b.space, total)[:0], make([][]byte, len(b.Open))
	for i, chunks := range b.closed {
		start := len(all)
		for _, chunk := range chunks {
			all = append(all, chunk...)
		}
		sections[i] = Bytes(all[start:])
	}
	for _, slab := range b.slabs {
		bulk.Free(b.space, slab)
	}
	*b = Buckets[T]{}
	return sections
}
