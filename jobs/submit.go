package jobs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/reachlabel/reachlabel/objstore"
)

// Submit stores a job. Submitting it again keeps its finished tasks, replaces
// any missing or damaged input block and reopens it if it had ended. A job that
// an earlier release left unfinished goes on under its old id.
func Submit(ctx context.Context, store objstore.Store, in Input) (Job, error) {
	job, err := jobOf(ctx, store, in)
	if err != nil {
		return Job{}, err
	}
	job.Claim = in.Claim
	if job.Claim.Time.IsZero() {
		job.Claim.Time = time.Now()
	}
	if err := job.reopen(ctx, store); err != nil {
		return Job{}, err
	}
	if in.Place != nil {
		if job.InputBytes, err = in.Place(ctx, job); err != nil {
			return Job{}, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(in.Blocks)) {
		if err := job.inputs(store).Ensure(ctx, name, func() ([][]byte, error) { return in.Blocks[name], nil }); err != nil {
			return Job{}, err
		}
		for _, section := range in.Blocks[name] {
			job.InputBytes += int64(len(section))
		}
	}
	// This goes last, so that a job that can be seen has all its inputs.
	if err := putJSON(ctx, store, job.key(), job); err != nil {
		return job, err
	}
	job.mark(ctx, store)
	return job, nil
}

// reopen hides a job that has ended, and then removes its end. That stops Collect
// before the inputs are looked at, and starts no coordinator until they are whole.
func (j Job) reopen(ctx context.Context, store objstore.Store) error {
	end, err := j.End(ctx, store)
	if err != nil || end.State == "" {
		return err
	}
	if err := store.Delete(ctx, j.key()); err != nil {
		return err
	}
	return store.Delete(ctx, j.endKey())
}

// jobOf returns the job that an input makes, or the unfinished one that it made in an
// earlier release.
func jobOf(ctx context.Context, store objstore.Store, in Input) (Job, error) {
	if old, found, err := findEarlier(ctx, store, in); found || err != nil {
		return old, err
	}
	job := Job{PlanVersion: in.PlanVersion, Spec: in.Spec, Output: in.Output, Sealed: true}
	job.ID = job.identify(in.Blocks)
	return job, nil
}

// An idHash takes in a job's input blocks, in the order of their names.
type idHash struct{ sum hash.Hash }

func (j Job) newIDHash() idHash {
	h := idHash{sha256.New()}
	fmt.Fprintf(h.sum, "%d %q %q", j.PlanVersion, j.Spec, j.Output)
	return h
}

func (h idHash) block(name string) { fmt.Fprintf(h.sum, " %q", name) }

func (h idHash) section(size int64) io.Writer {
	fmt.Fprintf(h.sum, " %d:", size)
	return h.sum
}

func (h idHash) id() string { return hex.EncodeToString(h.sum.Sum(nil)[:16]) }

func (j Job) identify(blocks map[string][][]byte) string {
	h := j.newIDHash()
	for _, name := range slices.Sorted(maps.Keys(blocks)) {
		h.block(name)
		for _, section := range blocks[name] {
			_, _ = h.section(int64(len(section))).Write(section) // A hash takes everything.
		}
	}
	return h.id()
}
