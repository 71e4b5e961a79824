package jobs

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/objstore"
)

func (j Job) key() string       { return "jobs/" + j.ID + ".json" }
func (j Job) endKey() string    { return "jobs/" + j.ID + ".end" }
func (j Job) statusKey() string { return "status/" + j.ID + ".json" }

// List returns the ids of the jobs that have ended, or of those that have not.
func List(ctx context.Context, store objstore.Store, ended bool) (ids []string, err error) {
	open, over, err := list(ctx, store)
	if ended {
		return over, err
	}
	return open, err
}

func list(ctx context.Context, store objstore.Store) (open, ended []string, err error) {
	keys, err := store.List(ctx, "jobs")
	for _, key := range keys {
		id, kind, _ := strings.Cut(strings.TrimPrefix(key, "jobs/"), ".")
		_, hasEnd := slices.BinarySearch(keys, Job{ID: id}.endKey())
		if kind == "end" {
			ended = append(ended, id)
		} else if kind == "json" && !hasEnd {
			open = append(open, id)
		}
	}
	return open, ended, err
}

// Load returns a submitted job, or objstore.ErrNotFound.
func Load(ctx context.Context, store objstore.Store, id string) (Job, error) {
	job, err := getJSON[Job](ctx, store, Job{ID: id}.key())
	if err == nil && job.ID != id {
		err = fmt.Errorf("job %s: %w", id, errAltered)
	}
	return job, err
}

// Finish records the job's end, unless it has one. A coordinator that is still
// running the job stops when it sees that.
func (j Job) Finish(ctx context.Context, store objstore.Store, end End) error {
	ended, err := store.Exists(ctx, j.endKey())
	if !ended && err == nil {
		err = putJSON(ctx, store, j.endKey(), end)
	}
	if err == nil {
		j.unmark(ctx, store)
	}
	return err
}

// End returns the job's end, which is zero while the job is open.
func (j Job) End(ctx context.Context, store objstore.Store) (End, error) {
	end, err := getJSON[End](ctx, store, j.endKey())
	if errors.Is(err, objstore.ErrNotFound) {
		return End{}, nil
	} else if errors.Is(err, errAltered) {
		return End{State: Failed, Cause: err.Error()}, nil
	}
	return end, err
}

// SetStatus records the job's progress.
func (j Job) SetStatus(ctx context.Context, store objstore.Store, s Status) error {
	return putJSON(ctx, store, j.statusKey(), s)
}

// Status returns the job's progress, which is zero until a coordinator takes it up.
func (j Job) Status(ctx context.Context, store objstore.Store) (Status, error) {
	s, err := getJSON[Status](ctx, store, j.statusKey())
	if errors.Is(err, objstore.ErrNotFound) || errors.Is(err, errAltered) {
		return Status{}, nil
	}
	return s, err
}

// Collect deletes the blocks of a job that has ended, and counts them. It looks
// at the end again before each few, since the job may be submitted anew, and
// leaves for last the inputs, which no task can make again.
func (j Job) Collect(ctx context.Context, store objstore.Store) (deleted int, err error) {
	keys, err := store.List(ctx, "blocks/"+j.ID)
	if err != nil {
		return 0, err
	}
	isInput := func(key string) bool { return strings.HasPrefix(key, "blocks/"+j.ID+"/input/") }
	batches := slices.Collect(slices.Chunk(slices.DeleteFunc(slices.Clone(keys), isInput), 16))
	for _, batch := range append(batches, slices.DeleteFunc(keys, func(key string) bool { return !isInput(key) })) {
		if end, err := j.End(ctx, store); end.State == "" {
			return deleted, err
		}
		var group errgroup.Group
		for _, key := range batch {
			group.Go(func() error { return store.Delete(ctx, key) })
		}
		if err := group.Wait(); err != nil {
			return deleted, err
		}
		deleted += len(batch)
	}
	return deleted, nil
}

type record interface{ Job | End | Status }

var errAltered = errors.New("its record is altered; submit the job again")

// A checkedRecord carries a checksum, since a job's parameters decide its archive.
type checkedRecord struct {
	Record json.RawMessage `json:"record"`
	Check  string          `json:"check"`
}

func putJSON[T record](ctx context.Context, store objstore.Store, key string, value T) error {
	data, err := json.Marshal(value)
	if err == nil {
		data, err = json.Marshal(checkedRecord{data, token(string(data))})
	}
	if err != nil {
		return err
	}
	return store.Put(ctx, key, bytes.NewReader(data), int64(len(data)))
}

func getJSON[T record](ctx context.Context, store objstore.Store, key string) (value T, err error) {
	r, err := store.Open(ctx, key)
	if err != nil {
		return value, err
	}
	data, err := io.ReadAll(io.LimitReader(r, 16<<20))
	if err := errors.Join(err, r.Close()); err != nil {
		return value, err
	}
	var s checkedRecord
	if json.Unmarshal(data, &s) != nil || s.Check != token(string(s.Record)) || json.Unmarshal(s.Record, &value) != nil {
		return value, fmt.Errorf("%s: %w", key, errAltered)
	}
	return value, nil
}
