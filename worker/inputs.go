package worker

import (
	"context"
	"sync"

	"github.com/reachlabel/reachlabel/internal/storage/block"
)

// inputs implements task.Inputs, bulk.Reader and bulk.Space for one attempt at a task.
type inputs struct {
	block.Folder
	space
	cache *cache
	meter *meter

	mu   sync.Mutex
	held []*entry
}

func (in *inputs) Open(ctx context.Context, name string) ([][]byte, error) {
	in.meter.share(name)
	e := in.cache.hold(in.Version(name))
	in.mu.Lock()
	in.held = append(in.held, e)
	in.mu.Unlock()
	return in.cache.load(ctx, e, in.Folder, name)
}

// Send counts a write that does not go through the store.
func (in *inputs) Send(size int64, write func() error) error { return in.meter.Send(size, write) }

func (in *inputs) release() {
	in.space.release()
	for _, e := range in.held {
		in.cache.release(e)
	}
}
