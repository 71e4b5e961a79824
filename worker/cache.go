package worker

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/mmap"
)

const (
	// linger keeps a mapping across the gap between two tasks of a stage. After
	// that its pages would only swell the process.
	linger = 20 * time.Millisecond
	// maxEntries bounds the open files.
	maxEntries = 128
)

// A cache shares whole blocks between a worker's slots. A block is fetched and
// checked once, and is mapped only while it is in use.
type cache struct {
	scratch bulk.Scratch
	limit   int64
	log     *slog.Logger

	mu      sync.Mutex
	entries map[string]*entry
	copied  int64 // bytes of the entries' copies
}

type entry struct {
	key string
	// These are guarded by the cache's lock.
	holders   int
	idleSince time.Time

	// The rest is guarded by loading while the entry is held, and by the cache's
	// lock while it is idle.
	loading sync.Mutex
	file    *os.File
	isCopy  bool
	remove  func()
	size    int64
	index   block.Index
	mapped  []byte
}

func newCache(scratch bulk.Scratch, limit int64, log *slog.Logger) *cache {
	return &cache{scratch: scratch, limit: limit, log: log, entries: map[string]*entry{}}
}

// hold returns an entry, perhaps empty, that stays until it is released.
func (c *cache) hold(key string) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[key]
	if e == nil {
		e = &entry{key: key}
		c.entries[key] = e
	}
	e.holders++
	return e
}

// load returns a held entry's sections.
func (c *cache) load(ctx context.Context, e *entry, from block.Folder, name string) ([][]byte, error) {
	e.loading.Lock()
	defer e.loading.Unlock()
	switch {
	case e.file == nil:
		if err := e.fetch(ctx, from, name, c.scratch); err != nil {
			return nil, err
		}
		if e.isCopy {
			c.mu.Lock()
			c.copied += e.size
			c.trim()
			c.mu.Unlock()
		}
	case e.mapped == nil:
		if err := e.remap(); err != nil {
			return nil, err
		}
	}
	return e.index.Sections(e.mapped), nil
}

func (c *cache) release(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e.holders--
	if e.holders > 0 {
		return
	}
	e.idleSince = time.Now()
	c.trim()
	time.AfterFunc(linger, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if e.holders == 0 && time.Since(e.idleSince) >= linger {
			c.warn(e.unmap())
		}
	})
}

// trim evicts idle entries, oldest first, until the cache is within its bounds.
func (c *cache) trim() {
	for c.copied > c.limit || len(c.entries) > maxEntries {
		var oldest *entry
		for _, e := range c.entries {
			if e.holders == 0 && (oldest == nil || e.idleSince.Before(oldest.idleSince)) {
				oldest = e
			}
		}
		if oldest == nil {
			return
		}
		c.evict(oldest)
	}
}

func (c *cache) evict(e *entry) {
	if e.isCopy {
		c.copied -= e.size
	}
	delete(c.entries, e.key)
	c.warn(e.empty())
}

// evictIdle empties the cache, but for what tasks hold.
func (c *cache) evictIdle() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range c.entries {
		if e.holders == 0 {
			c.evict(e)
		}
	}
}

func (c *cache) warn(err error) {
	if err != nil {
		c.log.Warn("could not free a cached block", "error", err)
	}
}

// fetch fills an entry with a checked block, or leaves it empty.
func (e *entry) fetch(ctx context.Context, from block.Folder, name string, to bulk.Scratch) (err error) {
	checked := false
	defer func() {
		// A flag, because reading a mapping can also panic.
		if !checked {
			err = errors.Join(err, e.empty())
		}
	}()
	body, err := from.Open(ctx, name)
	if err != nil {
		return err
	}
	if file, ok := body.(*os.File); ok {
		err = e.use(file)
	} else {
		err = errors.Join(e.copy(ctx, from, name, body, to), body.Close())
	}
	if err == nil {
		err = e.remap()
	}
	if err != nil {
		return err
	}
	e.index, err = from.Check(name, e.mapped)
	checked = err == nil
	return err
}

// copiedBytes returns what a held entry takes in the cache directory.
func (e *entry) copiedBytes() int64 {
	e.loading.Lock()
	defer e.loading.Unlock()
	if !e.isCopy {
		return 0
	}
	return e.size
}

// use takes the store's own file.
func (e *entry) use(file *os.File) (err error) {
	e.file = file
	e.size, err = file.Seek(0, io.SeekEnd)
	return err
}

// copy downloads a block straight into a mapping of a new file, so that it takes no heap.
func (e *entry) copy(ctx context.Context, from block.Folder, name string, body io.Reader, to bulk.Scratch) (err error) {
	file, remove, err := to.Create()
	if err != nil {
		return newDiskError(err, to, 0)
	}
	e.file = file
	e.isCopy = true
	e.remove = func() {
		remove()
		to.Quota.GiveBack(e.size)
	}
	err = from.Download(ctx, name, body, func(size int) (_ []byte, err error) {
		if e.mapped, err = to.Map(e.file, size); err != nil {
			return nil, newDiskError(err, to, int64(size))
		}
		e.size = int64(size)
		return e.mapped, nil
	})
	// Tasks get a mapping that they cannot write to.
	return errors.Join(err, e.unmap())
}

func (e *entry) remap() (err error) {
	if e.size > 0 {
		e.mapped, err = mmap.Map(e.file, e.size)
	}
	return err
}

func (e *entry) unmap() error {
	mapped := e.mapped
	e.mapped = nil
	if mapped == nil {
		return nil
	}
	return mmap.Unmap(mapped)
}

func (e *entry) empty() error {
	if e.file == nil {
		return nil
	}
	err := errors.Join(e.unmap(), e.file.Close())
	if e.isCopy {
		e.remove()
	}
	e.file, e.isCopy, e.size, e.index = nil, false, 0, nil
	return err
}
