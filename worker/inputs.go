package worker

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/meter"
	"github.com/reachlabel/reachlabel/jobs"
)

var _ bulk.Inputs = (*inputs)(nil)

// inputs is what a task is given for one attempt.
type inputs struct {
	block.Folder
	bulk.Spilling
	cache *cache
	meter *meter.Meter
	// whole is the same folder for Open, with a meter of its own.
	whole      block.Folder
	wholeMeter *meter.Meter

	mu   sync.Mutex
	held []*entry
	// shared names the blocks that were opened.
	shared []string
}

func (w *worker) newInputs() *inputs {
	return &inputs{cache: w.cache, meter: &meter.Meter{Store: w.Store}, wholeMeter: &meter.Meter{Store: w.Store}}
}

// enter says whose blocks are to be read.
func (in *inputs) enter(job string, lineage block.Lineage) {
	in.Folder, in.whole = block.In(in.meter, job, lineage), block.In(in.wholeMeter, job, lineage)
}

func (in *inputs) Open(ctx context.Context, name string) ([][]byte, error) {
	defer in.wholeMeter.Wait()()
	e := in.cache.hold(in.Version(name))
	in.mu.Lock()
	in.held = append(in.held, e)
	if !slices.Contains(in.shared, name) {
		in.shared = append(in.shared, name)
	}
	in.mu.Unlock()
	return in.cache.load(ctx, e, in.whole, name)
}

// Send counts a write that does not go through the store.
func (in *inputs) Send(size int64, write func() error) error { return in.meter.Send(size, write) }

func (in *inputs) release() {
	in.Release()
	for _, e := range in.held {
		in.cache.release(e)
	}
}

// fill puts the attempt's use of the store in its report.
func (in *inputs) fill(r *jobs.Report) {
	own, whole := in.meter.Take(), in.wholeMeter.Take()
	r.BytesRead, r.Requests, r.Waited = own.BytesRead+whole.BytesRead, own.Requests+whole.Requests, own.Waited+whole.Waited
	r.BytesWritten, r.Writes, r.Rounds = own.BytesWritten, own.Writes, own.Rounds
	r.Shared, r.SharedBytes, r.SharedRequests = strings.Join(in.shared, " "), whole.BytesRead, whole.Requests
}
