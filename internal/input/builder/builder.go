// Package builder collects the named edges that a format's parser finds and
// numbers their vertices.
package builder

import (
	"cmp"
	"slices"
	"sync"

	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/format/nameorder"
	"github.com/reachlabel/reachlabel/internal/input/names"
)

// SmallDigits is the length of the longest number that needs no hashing.
const SmallDigits = 9

// Until Finish, an end of an edge is either a small number, standing for
// itself, or Interned plus an id in the table of names.
const Interned = 1 << 30

// These fail to compile unless the ends fit their 32 bits, and unless the small numbers
// and the names together are within the limit on vertices.
const (
	_ = uint32(Interned + limit.Names)
	_ = uint(limit.Vertices - 1e9 - limit.Names)
)

// Builder collects edges from any number of goroutines, each with a Batch of
// its own. The zero value is empty.
type Builder struct {
	mu      sync.Mutex
	table   names.Table
	blocks  [][][2]uint32
	edges   int64
	largest uint32 // of the small numbers
}

// Batch holds edges on their way to a Builder. The zero value is empty.
type Batch struct {
	edges   [][2]uint32
	largest uint32
	keys    []names.Key // one for each end that is marked interned, in order
	ids     []uint32
}

// AddNumbers adds an edge between numbers of at most SmallDigits digits.
func (b *Batch) AddNumbers(u, v uint32) {
	b.edges = append(b.edges, [2]uint32{u, v})
	b.largest = max(b.largest, u, v)
}

// Add adds an edge. The names must stay unchanged until the batch is flushed.
func (b *Batch) Add(u, v []byte) {
	b.edges = append(b.edges, [2]uint32{b.end(u), b.end(v)})
}

func (b *Batch) end(name []byte) uint32 {
	if len(name) > SmallDigits || !nameorder.IsNumber(name) {
		if len(b.keys) == cap(b.keys) {
			b.keys = slices.Grow(b.keys, 3*len(b.keys))
		}
		b.keys = append(b.keys, names.NewKey(name))
		return Interned
	}
	var value uint32
	for _, c := range name {
		value = value*10 + uint32(c-'0')
	}
	b.largest = max(b.largest, value)
	return value
}

// Flush moves the edges of batch into b.
func (b *Builder) Flush(batch *Batch) error {
	block := slices.Clone(batch.edges)

	b.mu.Lock()
	ids := b.table.Intern(batch.ids[:0], batch.keys)
	b.blocks = append(b.blocks, block)
	b.edges += int64(len(block))
	b.largest = max(b.largest, batch.largest)
	tooLarge := cmp.Or(limit.CheckHeld(b.edges), limit.CheckNames(int64(b.table.Len())))
	b.mu.Unlock()

	*batch = Batch{edges: batch.edges[:0], keys: batch.keys[:0], ids: ids}
	if tooLarge != nil {
		return tooLarge
	}
	for i := 0; len(ids) > 0; i++ {
		for side, end := range block[i] {
			if end == Interned {
				block[i][side] += ids[0]
				ids = ids[1:]
			}
		}
	}
	return nil
}
