// Package jobs describes jobs, which live in an object store, and the JetStream
// queue that hands their tasks to workers. The store is the only truth:
//
//	jobs/ID.json     what to do
//	jobs/ID.end      how it ended
//	status/ID.json   how far it has come; advisory
//	blocks/ID/NAME   its inputs and the outputs of its tasks
//	archives/        finished archives that were given no other place
package jobs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/reachlabel/reachlabel/internal/block"
	"github.com/reachlabel/reachlabel/objstore"
)

// A Job is one encoding.
type Job struct {
	// ID is a hash of the other fields and of the input blocks.
	ID          string `json:"id"`
	PlanVersion int    `json:"plan_version"`
	// Spec is the plan's parameters.
	Spec json.RawMessage `json:"spec"`
	// Output is where any coordinator may write the archive: an s3:// URL, or
	// InStore. It is empty if only the process that submitted the job can.
	Output string `json:"output,omitempty"`
}

// InStore is the Output that puts the archive under the store's archives/.
const InStore = "store"

// Destination returns the location of the archive, if the job says.
func (j Job) Destination(store objstore.Store) string {
	if j.Output == InStore {
		return store.Location() + "/archives/" + j.ID + ".labels"
	}
	return j.Output
}

// An Input is what a job is made from.
type Input struct {
	PlanVersion int
	Spec        json.RawMessage
	Output      string
	// Blocks holds the sections of each input block. Names start with "input/".
	Blocks map[string][][]byte
}

// State is the way in which a job ended.
type State string

// The ends of a job.
const (
	Done      State = "done"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// An End records that a job needs no more work.
type End struct {
	State State  `json:"state"`
	Cause string `json:"cause,omitempty"`
}

// Status is a job's progress when a coordinator last looked. Nothing depends on it.
type Status struct {
	Updated time.Time `json:"updated"`
	Stages  []Stage   `json:"stages"`
	Workers int       `json:"workers"`
	// Slots counts the tasks that those workers can run at once.
	Slots int `json:"slots"`
}

// A Stage is the progress of one set of independent tasks.
type Stage struct {
	Name  string `json:"name"`
	Tasks int    `json:"tasks"`
	Done  int    `json:"done"`
	// Resumed counts the tasks that were already done at Start.
	Resumed int       `json:"resumed,omitempty"`
	Retries int       `json:"retries"`
	Start   time.Time `json:"start"`
	End     time.Time `json:"end,omitzero"`
}

// Submit stores a job. Submitting it again keeps its finished tasks, replaces
// any missing input block and reopens it if it had ended.
func Submit(ctx context.Context, store objstore.Store, in Input) (Job, error) {
	names := slices.Sorted(maps.Keys(in.Blocks))
	job := Job{ID: identify(in, names), PlanVersion: in.PlanVersion, Spec: in.Spec, Output: in.Output}
	// An ended job is hidden and then reopened. That stops Collect before the
	// inputs are looked at, and starts no coordinator until they are whole.
	end, err := job.End(ctx, store)
	if err == nil && end.State != "" {
		if err = store.Delete(ctx, job.key()); err == nil {
			err = store.Delete(ctx, job.endKey())
		}
	}
	if err != nil {
		return Job{}, err
	}
	blocks := block.In(store, job.ID)
	for _, name := range names {
		exists, err := blocks.Exists(ctx, name)
		if err == nil && !exists {
			err = blocks.Put(ctx, name, in.Blocks[name])
		}
		if err != nil {
			return Job{}, err
		}
	}
	// This goes last, so that a job that can be seen has all its inputs.
	return job, putJSON(ctx, store, job.key(), job)
}

func identify(in Input, names []string) string {
	h := sha256.New()
	h.Write(fmt.Appendf(nil, "%d %q %q", in.PlanVersion, in.Spec, in.Output))
	for _, name := range names {
		h.Write(fmt.Appendf(nil, " %q", name))
		for _, section := range in.Blocks[name] {
			h.Write(fmt.Appendf(nil, " %d:", len(section)))
			h.Write(section)
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:16])
}
