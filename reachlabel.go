// Package reachlabel gives every vertex of a graph a short label. Two labels alone
// then say whether one vertex reaches the other, how they compare, or whether they
// are adjacent.
//
// [Encode] writes the labels as an archive, in this process or on a [Cluster].
// Package archive opens that and answers questions; a program that only asks need
// not import this package.
package reachlabel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// TimelineSuffix is added to an archive's name to name its timeline: a JSON record of the job's
// stages and tasks.
const TimelineSuffix = ".job.json"

// Encode labels a graph and writes its archive to output, a path or an s3:// URL,
// with a timeline beside it. The same input and options give the same bytes.
//
// If Encode fails or is cancelled, an existing output stays as it was, and nothing replaces it
// later. Errors that the caller can fix are an [*InputError], a [*CycleError] or [ErrOptions]. See
// also [ErrSuperseded] and [ErrCancelled].
func Encode(ctx context.Context, in Input, output string, o Options) error {
	p, err := newPipeline(in, o)
	if err != nil {
		return err
	}
	if o.WorkDir != "" {
		if p.store, err = objstore.Open(ctx, o.WorkDir); err != nil {
			return err
		}
	}
	return p.encode(ctx, output)
}

// EncodeTo is Encode for a writer, which gets nothing unless the job succeeds.
// Until then the archive is in the system's temporary directory.
func EncodeTo(ctx context.Context, in Input, w io.Writer, o Options) error {
	dir, err := os.MkdirTemp("", "reachlabel-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "labels")
	if err := Encode(ctx, in, path, o); err != nil {
		return err
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, f)
	return errors.Join(err, f.Close())
}

func newPipeline(in Input, o Options) (pipeline, error) {
	if err := o.Validate(); err != nil {
		return pipeline{}, err
	}
	p := pipeline{
		load:     func(ctx context.Context, at site) (jobs.Input, error) { return load(ctx, in, o, at) },
		plan:     plan,
		execute:  execute,
		workers:  o.Workers,
		memory:   o.Memory,
		observer: observer(o),
	}
	if c := o.Cluster; c != nil {
		p.store, p.queue, p.log = c.store, c.queue, c.log
		p.lease = c.lease
	}
	return p, scheme.CheckProcessor()
}

func plan(ctx context.Context, r task.Runner, raw json.RawMessage) (coordinator.Archive, error) {
	var spec scheme.Spec
	if err := json.Unmarshal(raw, &spec); err != nil {
		return coordinator.Archive{}, fmt.Errorf("the job's spec: %w", err)
	}
	result, err := scheme.Plan(ctx, r, spec)
	return coordinator.Archive(result), err
}
