package reachlabel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/storage/atomicfile"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/task"
)

// A target is where an archive goes: a file, or an object in S3.
type target struct {
	location string
	// For a file: its real path, and a directory on the same disk.
	path, scratch string
	client        *s3.Client
	object        s3conf.Object
	opened        time.Time
}

// openTarget refuses what it can of a bad location now, and not after the work.
func openTarget(ctx context.Context, location string) (t *target, err error) {
	t = &target{location: location}
	if !strings.Contains(location, "://") {
		t.path, err = atomicfile.Resolve(location)
		t.scratch = filepath.Dir(t.path)
		return t, err
	}
	if t.object, err = s3conf.Parse(location); err != nil {
		return nil, err
	}
	if t.object.Key == "" || strings.HasSuffix(t.object.Key, "/") {
		return nil, fmt.Errorf("cannot write %s: name an object, as in s3://%s/g.labels", location, t.object.Bucket)
	}
	if t.client, err = s3.New(); err == nil {
		_, err = t.client.List(ctx, t.object, 1)
	}
	return t, err
}

// shared returns the location if other machines can write to it too.
func (t *target) shared() string {
	if t.client == nil {
		return ""
	}
	return t.location
}

// write makes the archive visible only once all size bytes of it are stored.
func (t *target) write(ctx context.Context, r s3.Replacement, size int64, write func(io.Writer) error) error {
	if t.client != nil {
		return t.client.Upload(ctx, t.object, r, size, write)
	}
	return atomicfile.WriteVia(ctx, t.path, t.scratch, func(w io.Writer) error {
		err := write(w)
		if err == nil && r.Of != nil {
			_, err = r.Of(ctx)
		}
		return err
	})
}

// errTakenOver stops a coordinator whose job an encode command has since claimed.
var errTakenOver = errors.New("an encode command has taken the job over")

// finish coordinates a job, and writes its archive and its timeline.
func (t *target) finish(ctx context.Context, c coordinator.Config, job jobs.Job) error {
	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	// allowed is asked again at each step, since the job may be submitted anew.
	allowed := func(ctx context.Context) (s3.Replacement, error) {
		claim, err := presentClaim(ctx, c.Store, job.ID)
		if err != nil || job.Output == jobs.InStore {
			return s3.Replacement{}, err
		}
		if claim.Held && !job.Claim.Held {
			abandon(errTakenOver)
			return s3.Replacement{}, errTakenOver
		}
		of := func(ctx context.Context) (s3.Version, error) { return t.replaceable(ctx, claim) }
		if _, err := of(ctx); err != nil {
			return s3.Replacement{}, fmt.Errorf("%s: %w", t.location, err)
		}
		return s3.Replacement{Stamp: claim.Time, Of: of}, nil
	}
	plan := c.Plan
	c.Plan = func(ctx context.Context, r task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
		// A job that may not write need not run.
		if _, err := allowed(ctx); err != nil {
			return coordinator.Archive{}, err
		}
		return plan(ctx, r, spec)
	}
	written := false
	timeline, err := coordinator.Run(ctx, c, job, func(ctx context.Context, size int64, write func(io.Writer) error) error {
		replacement, err := allowed(ctx)
		if err == nil {
			err = t.write(ctx, replacement, size, write)
		}
		written = err == nil
		return err
	})
	if errors.Is(context.Cause(ctx), errTakenOver) {
		return errTakenOver
	}
	if err != nil || !written {
		return err
	}
	// The archive is in place, so nothing from here on is a failure of the job.
	if err := t.writeTimeline(context.WithoutCancel(ctx), timeline); err != nil {
		c.Observer.Note(fmt.Sprintf("the archive is whole, but its timeline is not written: %v", err))
	}
	return nil
}

func (t *target) writeTimeline(ctx context.Context, timeline coordinator.Timeline) error {
	timeline.Opened = t.opened
	text, err := json.Marshal(timeline)
	if err != nil {
		return err
	}
	beside := *t
	beside.path, beside.scratch = t.location+TimelineSuffix, filepath.Dir(t.location)
	beside.object.Key += TimelineSuffix
	return beside.write(ctx, s3.Replacement{}, int64(len(text)), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}
