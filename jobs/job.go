// Package jobs describes jobs, which live in an object store, and the JetStream
// queue that hands their tasks to workers. The store is the only truth:
//
//	jobs/ID.json     what to do
//	jobs/ID.end      how it ended
//	open/ID          that it has not ended; advisory
//	status/ID.json   how far it has come; advisory
//	blocks/ID/NAME   its inputs and the outputs of its tasks
//	archives/        finished archives that were given no other place
package jobs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/reachlabel/reachlabel/objstore"
)

// A Job is one encoding.
type Job struct {
	// ID is a hash of the next three fields and of the input blocks.
	ID          string `json:"id"`
	PlanVersion int    `json:"plan_version"`
	// Spec is the plan's parameters.
	Spec json.RawMessage `json:"spec"`
	// Output is where the archive goes: an s3:// URL, or InStore. It is empty if
	// only the process that submitted the job can reach that place.
	Output string `json:"output,omitempty"`
	Claim  Claim  `json:"claim,omitzero"`
	// Sealed is false for a job that release 1 submitted, whose input blocks are
	// tied to it by its ID alone.
	Sealed bool `json:"sealed,omitempty"`
	// InputBytes is the size of the job's inputs in the store.
	InputBytes int64 `json:"input_bytes,omitempty"`
}

// A Claim is a job's right to write its output. Each submission renews it.
type Claim struct {
	// Time orders the jobs of one output: none replaces a later one's archive.
	Time time.Time `json:"time"`
	// Over names the version of the output that was there at that time, if known.
	Over string `json:"over,omitempty"`
	// Held reserves the job for the process that submitted it, so that it writes
	// nothing once that process has stopped.
	Held bool `json:"held,omitempty"`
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
	// Claim has the present time if it has none.
	Claim Claim
	// Blocks holds the sections of each input block. Names start with "input/".
	Blocks map[string][][]byte
	// Place, if set, stores the inputs that are too large to hold, and returns their
	// size. Blocks must tell any two sets of them apart.
	Place func(ctx context.Context, job Job) (size int64, err error)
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
	// Workers counts those that are ready, and Slots the tasks that they can run at once.
	Workers int `json:"workers"`
	Slots   int `json:"slots"`
	// Unready has the other workers.
	Unready []Heartbeat `json:"unready,omitempty"`
	// Strained has those of the ready workers that are short of memory or thrashing.
	Strained []Heartbeat `json:"strained,omitempty"`
	// Trouble says what keeps the coordinator from going on, if anything does.
	Trouble string `json:"trouble,omitempty"`
	// Warnings are the doubts about an input that tasks have read.
	Warnings []string `json:"warnings,omitempty"`
	// LostWorkers counts those that fell silent without saying that they were stopping.
	LostWorkers int `json:"lost_workers,omitempty"`
	// JobSecondsLeft is for the whole job, from Updated. It is known once the trials are over.
	JobSecondsLeft *float64 `json:"job_seconds_left,omitempty"`
	// ArchiveBytes is known once the labels are assembled.
	ArchiveBytes int64 `json:"archive_bytes,omitempty"`
}

// A Stage is the progress of one set of independent tasks.
type Stage struct {
	Name  string `json:"name"`
	Tasks int    `json:"tasks"`
	Done  int    `json:"done"`
	// Resumed counts the tasks that were already done at Start.
	Resumed int `json:"resumed,omitempty"`
	Retries int `json:"retries"`
	// Bytes is the size of the blocks that are done.
	Bytes int64     `json:"bytes,omitempty"`
	Start time.Time `json:"start"`
	End   time.Time `json:"end,omitzero"`
	Cost  Cost      `json:"cost,omitzero"`
}
