package pages

import (
	"container/list"
	"sync"
)

// A cache keeps the checked page heads and chunks of a file that is not mapped,
// and drops the least recently used. A nil cache keeps nothing.
type cache struct {
	mu          sync.Mutex
	limit, used int64
	byOffset    map[int64]*list.Element
	order       list.List
}

// An item is a page or a chunk, which starts at offset and takes size bytes of memory.
type item struct {
	offset, size int64
	page         *page
	chunk        []byte
}

// Cache makes a new Reader keep up to limit bytes of what it reads, in place of
// the names of every page that it has seen.
func (r *Reader) Cache(limit int64) {
	r.cache = &cache{limit: limit, byOffset: map[int64]*list.Element{}}
}

func (c *cache) get(offset int64) item {
	if c == nil {
		return item{}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.byOffset[offset]
	if e == nil {
		return item{}
	}
	c.order.MoveToFront(e)
	return e.Value.(item)
}

func (c *cache) put(it item) {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byOffset[it.offset] != nil {
		return
	}
	it.size += 200 // for its place in the map and the list
	c.byOffset[it.offset], c.used = c.order.PushFront(it), c.used+it.size
	for c.used > c.limit {
		old := c.order.Remove(c.order.Back()).(item)
		delete(c.byOffset, old.offset)
		c.used -= old.size
	}
}
