package bulk

import (
	"slices"
	"testing"
)

// counting is a Space that knows how many bytes are in use.
type counting struct {
	Heap
	used, calls int
}

func (c *counting) Allocate(size int) []byte {
	c.used += size
	c.calls++
	return c.Heap.Allocate(size)
}

func (c *counting) Free(b []byte) { c.used -= len(b) }

func TestGrowKeepsTheItemsAndFreesTheOldArray(t *testing.T) {
	space := &counting{}
	var got, want []uint32
	for i := range uint32(1000) {
		got = append(Grow(space, got, 3), i, i, i)
		want = append(want, i, i, i)
	}
	if !slices.Equal(got, want) || space.used != 4*cap(got) || space.calls > 11 {
		t.Errorf("%d items in %d bytes, after %d allocations", len(got), space.used, space.calls)
	}
}
