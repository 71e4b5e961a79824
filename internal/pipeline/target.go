package pipeline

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
	"github.com/reachlabel/reachlabel/internal/atomicfile"
	"github.com/reachlabel/reachlabel/internal/s3"
	"github.com/reachlabel/reachlabel/internal/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
)

// TimelineSuffix names the record of a job, beside its archive.
const TimelineSuffix = ".job.json"

// A Target is where an archive goes: a file, or an object in S3.
type Target struct {
	location string
	// For a file: its real path, and a directory on the same disk.
	path, scratch string
	client        *s3.Client
	object        s3conf.Object
	opened        time.Time
}

// OpenTarget refuses what it can of a bad location now, and not after the work.
func OpenTarget(ctx context.Context, location string) (t *Target, err error) {
	t = &Target{location: location}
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

// Shared returns the location if other machines can write to it too.
func (t *Target) Shared() string {
	if t.client == nil {
		return ""
	}
	return t.location
}

// Write makes the archive visible only once all size bytes of it are stored.
func (t *Target) Write(ctx context.Context, size int64, write func(io.Writer) error) error {
	if t.client != nil {
		return t.client.Upload(ctx, t.object, size, write)
	}
	return atomicfile.WriteVia(ctx, t.path, t.scratch, write)
}

// finish coordinates a job, and writes its archive and its timeline.
func (t *Target) finish(ctx context.Context, c coordinator.Config, job jobs.Job) error {
	written := false
	timeline, err := coordinator.Run(ctx, c, job, func(ctx context.Context, size int64, write func(io.Writer) error) error {
		err := t.Write(ctx, size, write)
		written = err == nil
		return err
	})
	if err != nil || !written {
		return err
	}
	// The archive is in place, so nothing from here on is a failure of the job.
	beside := *t
	beside.path, beside.scratch = t.location+TimelineSuffix, filepath.Dir(t.location)
	beside.object.Key += TimelineSuffix
	timeline.Opened = t.opened
	text, err := json.Marshal(timeline)
	err = errors.Join(err, beside.Write(context.WithoutCancel(ctx), int64(len(text)), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}))
	if err != nil {
		c.Observer.Note(fmt.Sprintf("the archive is whole, but its timeline is not written: %v", err))
	}
	return nil
}
