package worker

import (
	"context"
	"encoding/json"
	"fmt"
	"runtime/debug"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/jobs"
)

// prefetchesWaiting bounds the announced blocks that wait their turn. Later ones are
// left for their tasks to fetch.
const prefetchesWaiting = 8

// prefetch fills the cache with the blocks that coordinators announce, one at a time.
func (w *worker) prefetch(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case change := <-w.announced:
			// A task that needs the block will meet the same fault, and report it.
			if err := w.fetchAhead(ctx, change); err != nil {
				w.Log.Debug("could not prefetch a block", "job", change.Job, "block", change.Shared, "error", err)
			}
		}
	}
}

func (w *worker) fetchAhead(ctx context.Context, change jobs.Change) (err error) {
	var lineage block.Lineage
	if err := json.Unmarshal([]byte(change.Lineage), &lineage); err != nil {
		return err
	}
	in := w.newInputs()
	in.enter(change.Job, lineage)
	defer in.release()
	// A disk error under a mapping should spare the process.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	if _, err := in.Open(ctx, change.Shared); err != nil {
		return err
	}
	// The report only adds the requests to the job's cost.
	r := jobs.Report{Output: change.Shared, Outcome: jobs.TaskSkipped, Worker: w.name}
	in.fill(&r)
	return w.Queue.Report(change.Job, r)
}
