package pages

import (
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// A cache keeps the checked page heads and chunks of a file that is not mapped,
// and drops the least recently used. A nil cache keeps nothing.
type cache struct {
	mu          sync.Mutex
	limit, used int64
	byOffset    *simplelru.LRU[int64, item]
}

// An item is a page or a chunk, which starts at offset and takes size bytes of memory.
type item struct {
	offset, size int64
	page         *page
	chunk        []byte
}

// itemOverhead is an item's place in the cache's map and list.
const itemOverhead = 200

// Cache makes a new Reader keep up to limit bytes of what it reads, in place of
// the names of every page that it has seen.
func (r *Reader) Cache(limit int64) {
	// The bound is on bytes and not on the count, which cannot then be refused.
	items, _ := simplelru.NewLRU[int64, item](math.MaxInt, nil)
	r.cache = &cache{limit: limit, byOffset: items}
}

func (c *cache) get(offset int64) item {
	if c == nil {
		return item{}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	it, _ := c.byOffset.Get(offset)
	return it
}

func (c *cache) put(it item) {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byOffset.Contains(it.offset) {
		return
	}
	c.byOffset.Add(it.offset, it)
	c.used += it.size + itemOverhead
	for c.used > c.limit {
		_, oldest, _ := c.byOffset.RemoveOldest()
		c.used -= oldest.size + itemOverhead
	}
}
