// Package jobs describes jobs, which live in an object store, and the JetStream
// queue that hands their tasks to workers. The store is the only truth:
//
//	jobs/ID.json     what to do
//	jobs/ID.end      how it ended
//	status/ID.json   how far it has come; advisory
//	blocks/ID/NAME   its inputs and the outputs of its tasks
package jobs

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
}

// An Input is what a job is made from.
type Input struct {
	PlanVersion int
	Spec        json.RawMessage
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
}

// A Stage is the progress of one set of independent tasks.
type Stage struct {
	Name    string    `json:"name"`
	Tasks   int       `json:"tasks"`
	Done    int       `json:"done"`
	Retries int       `json:"retries"`
	Start   time.Time `json:"start"`
	End     time.Time `json:"end,omitzero"`
}

// Submit stores a job. Submitting it again keeps its finished tasks, replaces
// any missing input block and reopens it if it had ended.
func Submit(ctx context.Context, store objstore.Store, in Input) (Job, error) {
	names := slices.Sorted(maps.Keys(in.Blocks))
	job := Job{ID: identify(in, names), PlanVersion: in.PlanVersion, Spec: in.Spec}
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
	if err := store.Delete(ctx, job.endKey()); err != nil {
		return Job{}, err
	}
	// This goes last, so that a job that can be seen has all its inputs.
	return job, putJSON(ctx, store, "jobs/"+job.ID+".json", job)
}

func identify(in Input, names []string) string {
	h := sha256.New()
	h.Write(fmt.Appendf(nil, "%d %q", in.PlanVersion, in.Spec))
	for _, name := range names {
		h.Write(fmt.Appendf(nil, " %q", name))
		for _, section := range in.Blocks[name] {
			h.Write(fmt.Appendf(nil, " %d:", len(section)))
			h.Write(section)
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:16])
}

func (j Job) endKey() string { return "jobs/" + j.ID + ".end" }

// Finish records the job's end. A coordinator that is still running the job
// stops when it sees that it failed or was cancelled.
func (j Job) Finish(ctx context.Context, store objstore.Store, end End) error {
	return putJSON(ctx, store, j.endKey(), end)
}

// End returns the job's end, which is zero while the job is open.
func (j Job) End(ctx context.Context, store objstore.Store) (End, error) {
	r, err := store.Open(ctx, j.endKey())
	if errors.Is(err, objstore.ErrNotFound) {
		return End{}, nil
	} else if err != nil {
		return End{}, err
	}
	data, err := io.ReadAll(r)
	if err := errors.Join(err, r.Close()); err != nil {
		return End{}, err
	}
	var end End
	if err := json.Unmarshal(data, &end); err != nil {
		return End{}, fmt.Errorf("%s: %w", j.endKey(), err)
	}
	return end, nil
}

// SetStatus records the job's progress.
func (j Job) SetStatus(ctx context.Context, store objstore.Store, s Status) error {
	return putJSON(ctx, store, "status/"+j.ID+".json", s)
}

func putJSON[T Job | End | Status](ctx context.Context, store objstore.Store, key string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return store.Put(ctx, key, bytes.NewReader(data), int64(len(data)))
}
