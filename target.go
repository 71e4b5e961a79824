package reachlabel

import (
	"context"
	"encoding/json"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/storage/atomicfile"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// A target is where an archive goes: a file, or an object in S3.
type target struct {
	location string
	// For a file, path is its real path, and scratch is a directory on the same disk.
	path, scratch string
	client        *s3.Client
	object        s3conf.Object
	opened        time.Time
}

// openTarget checks a location as far as it can, so that a bad one fails before the work starts.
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
	if err := t.object.CheckOutput(); err != nil {
		return nil, err
	}
	if t.client, err = s3.New(); err == nil {
		_, err = t.client.List(ctx, t.object, 1)
	}
	return t, err
}

// shared returns the location if it is in S3, where other machines can write too. For a file it
// returns "".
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
