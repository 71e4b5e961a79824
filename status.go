package reachlabel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// The states of a job that has not ended.
const (
	waiting = "waiting"
	running = "running"
)

// A Job is the status of one encoding, as the store records it.
type Job struct {
	ID string `json:"id"`
	// State is "waiting", "running", "done", "failed" or "cancelled". Cause says why
	// a job waits or has failed.
	State string `json:"state"`
	Cause string `json:"cause,omitempty"`
	// Output is the archive's location. It is empty if a call of Encode is writing to a local file.
	Output string `json:"output,omitempty"`
	// Submitted is when the job was last submitted. It is zero for a job of release 1.
	Submitted time.Time `json:"submitted,omitzero"`
	jobs.Status
	// StoreBytes is the size of the job's inputs and finished blocks. It is 0 after Collect.
	StoreBytes int64 `json:"store_bytes,omitempty"`
	// Cost is the total of all stages so far.
	Cost jobs.Cost `json:"cost,omitzero"`
	// SecondsLeft estimates the time left in the current stage.
	SecondsLeft *float64 `json:"stage_seconds_left,omitempty"`
}

// Open reports whether the job has yet to end.
func (j Job) Open() bool { return j.State == running || j.State == waiting }

// Jobs returns the full id for each of the given prefixes. With no prefix it returns the ids of all
// jobs, open ones first.
func (c *Cluster) Jobs(ctx context.Context, prefixes ...string) ([]string, error) {
	open, err := jobs.List(ctx, c.store, false)
	if err != nil {
		return nil, err
	}
	ended, err := jobs.List(ctx, c.store, true)
	if err != nil {
		return nil, err
	}
	// A job may end between the two lists.
	open = slices.DeleteFunc(open, func(id string) bool { return slices.Contains(ended, id) })
	all := append(open, ended...)
	if len(prefixes) == 0 {
		return all, nil
	}
	var ids []string
	for _, prefix := range prefixes {
		matches := slices.DeleteFunc(slices.Clone(all), func(id string) bool { return prefix == "" || !strings.HasPrefix(id, prefix) })
		if len(matches) == 0 {
			return nil, c.noSuchJob(prefix)
		}
		if len(matches) > 1 {
			return nil, fmt.Errorf("%d jobs start with %q: give more of the id", len(matches), prefix)
		}
		ids = append(ids, matches[0])
	}
	return ids, nil
}

func (c *Cluster) noSuchJob(id string) error {
	return fmt.Errorf("there is no job %q in %s", id, c.Location())
}

// find checks that a job exists. The Job that it returns has only its id set.
func (c *Cluster) find(ctx context.Context, id string) (jobs.Job, error) {
	job := jobs.Job{ID: id}
	if _, err := jobs.Load(ctx, c.store, id); !errors.Is(err, objstore.ErrNotFound) {
		return job, nil
	}
	end, err := job.End(ctx, c.store)
	if err == nil && end.State == "" {
		err = c.noSuchJob(id)
	}
	return job, err
}

// Status returns the state and the progress of a job.
func (c *Cluster) Status(ctx context.Context, id string) (Job, error) {
	job, unreadable := jobs.Load(ctx, c.store, id)
	if s3.MayPass(unreadable) {
		return Job{}, unreadable
	}
	job.ID = id
	end, err := job.End(ctx, c.store)
	if err != nil {
		return Job{}, err
	}
	j := Job{ID: id, State: waiting, Output: job.Destination(c.store), Submitted: job.Claim.Time}
	if j.Status, err = job.Status(ctx, c.store); err != nil {
		return Job{}, err
	}
	if j.Stages == nil {
		j.Stages = []jobs.Stage{}
	}
	if j.StoreBytes, err = c.storeBytes(ctx, job, j.Stages, end); err != nil {
		return Job{}, err
	}
	j.Cost = totalCost(j.Stages)
	stale := time.Since(j.Updated) > c.lease
	switch {
	case end.State != "":
		j.State, j.Cause = string(end.State), end.Cause
	// A job that is being submitted again has no record for a moment, but has a status.
	case errors.Is(unreadable, objstore.ErrNotFound) && j.Updated.IsZero():
		return Job{}, c.noSuchJob(id)
	case unreadable != nil:
		j.Cause = unreadable.Error()
	case stale && (job.Output == "" || job.Claim.Held):
		j.Cause = "no encode command is running it; run the same one again"
	case j.Updated.IsZero():
		j.Cause = "no coordinator has taken it up yet"
	case stale:
		j.Cause = "no coordinator has reported on it lately"
	case j.Trouble != "":
		j.Cause = "the coordinator cannot go on: " + j.Trouble
	case j.Workers == 0 && len(j.Unready) > 0:
		j.Cause = "no worker is ready"
	case j.Workers == 0:
		j.Cause = "no worker is running"
	default:
		j.State, j.SecondsLeft = running, secondsLeft(j.Status)
	}
	if j.State != running {
		j.JobSecondsLeft = nil
	}
	return j, nil
}

func totalCost(stages []jobs.Stage) (total jobs.Cost) {
	for _, stage := range stages {
		total.Add(stage.Cost)
	}
	return total
}

func (c *Cluster) storeBytes(ctx context.Context, job jobs.Job, stages []jobs.Stage, end jobs.End) (int64, error) {
	if end.State != "" {
		if held, err := holdsInputs(ctx, c.store, job); !held {
			return 0, err
		}
	}
	size := job.InputBytes
	for _, stage := range stages {
		size += stage.Bytes
	}
	return size, nil
}

// holdsInputs reports whether a job's input blocks still exist. gc deletes them after all the
// others.
func holdsInputs(ctx context.Context, store objstore.Store, job jobs.Job) (bool, error) {
	names, err := block.In(store, job.ID, block.Lineage{}).List(ctx, block.InputStage)
	return len(names) > 0, err
}

// secondsLeft estimates the time left in the current stage from its finished tasks. It returns nil
// until one has finished.
func secondsLeft(s jobs.Status) *float64 {
	current := slices.IndexFunc(s.Stages, func(g jobs.Stage) bool { return g.End.IsZero() })
	if current < 0 {
		return nil
	}
	g := s.Stages[current]
	if g.Done <= g.Resumed {
		return nil
	}
	each := s.Updated.Sub(g.Start).Seconds() / float64(g.Done-g.Resumed)
	return new(each * float64(g.Tasks-g.Done))
}
