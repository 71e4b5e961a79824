package worker

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/meter"
	"github.com/reachlabel/reachlabel/jobs"
)

// inputs implements task.Inputs, bulk.Reader and bulk.Space for one attempt at a task.
type inputs struct {
	block.Folder
	space
	cache *cache
	meter *meter.Meter

	mu   sync.Mutex
	held []*entry
	// shared names the blocks that were opened.
	shared []string
}

func (in *inputs) Open(ctx context.Context, name string) ([][]byte, error) {
	e := in.cache.hold(in.Version(name))
	in.mu.Lock()
	in.held = append(in.held, e)
	if !slices.Contains(in.shared, name) {
		in.shared = append(in.shared, name)
	}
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

// fill puts the attempt's use of the store in its report.
func (in *inputs) fill(r *jobs.Report) {
	used := in.meter.Take()
	r.BytesRead, r.BytesWritten, r.Requests, r.Writes = used.BytesRead, used.BytesWritten, used.Requests, used.Writes
	r.Waited, r.Rounds, r.Shared = used.Waited, used.Rounds, strings.Join(in.shared, " ")
}
