package reachlabel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/storage/delivery"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

// errTakenOver stops a coordinator whose job an encode command has since claimed.
var errTakenOver = errors.New("an encode command has taken the job over")

// A writer puts one job's archive at its target, unless a newer job's archive is there.
type writer struct {
	*target
	job            jobs.Job
	store          objstore.Store
	delivery       delivery.Delivery
	abandon        context.CancelCauseFunc
	tried, written bool
	// lost counts the uploads by this process that the store has lost.
	lost int
}

// finish coordinates a job, and writes its archive and its timeline.
func (t *target) finish(ctx context.Context, c coordinator.Config, job jobs.Job) error {
	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	w := &writer{target: t, job: job, store: c.Store, abandon: abandon}
	plan := c.Plan
	c.Plan = func(ctx context.Context, r task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
		// If the job is not allowed to write its archive, do not run it at all.
		if _, err := w.allowed(ctx); err != nil {
			return coordinator.Archive{}, err
		}
		return plan(ctx, r, spec)
	}
	// Workers upload the archive themselves only if the store is in S3. Otherwise they may have no
	// access to S3.
	if t.client != nil && s3conf.IsURL(c.Store.Location()) {
		w.delivery = delivery.Delivery{Uploads: delivery.Uploads{Client: t.client, Store: c.Store, Job: job.ID}, Object: t.object}
		c.Deliver = w.deliver
	}
	timeline, err := coordinator.Run(ctx, c, job, w.stream)
	if errors.Is(context.Cause(ctx), errTakenOver) {
		return errTakenOver
	}
	// Abort the upload, unless this is a coordinator that is stopping. Another coordinator can
	// continue that upload, but another encode command would start a new one.
	if c.Deliver != nil && (ctx.Err() == nil || job.Claim.Held) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTime)
		defer cancel()
		if err := w.delivery.Abort(ctx); err != nil {
			c.Observer.Note(fmt.Sprintf("could not abort an unfinished upload, so gc will remove it: %v", err))
		}
	}
	if err != nil || !w.written {
		return err
	}
	c.Observer.Note("cost: " + totalCost(timeline.Stages).String())
	// The archive is in place, so nothing from here on is a failure of the job.
	if err := t.writeTimeline(context.WithoutCancel(ctx), timeline); err != nil {
		c.Observer.Note(fmt.Sprintf("the archive is complete, but its timeline could not be written: %v", err))
	}
	return nil
}

// allowed checks that the job may still replace the archive at the target. It is called before each
// step, since the job may be submitted again while it runs.
func (w *writer) allowed(ctx context.Context) (s3.Replacement, error) {
	claim, err := presentClaim(ctx, w.store, w.job.ID)
	if err != nil || w.job.Output == jobs.InStore {
		return s3.Replacement{Stamp: claim.Time}, err
	}
	if claim.Held && !w.job.Claim.Held {
		w.abandon(errTakenOver)
		return s3.Replacement{}, errTakenOver
	}
	of := func(ctx context.Context) (s3.Version, error) { return w.replaceable(ctx, claim) }
	if _, err := of(ctx); err != nil {
		return s3.Replacement{}, fmt.Errorf("%s: %w", w.location, err)
	}
	return s3.Replacement{Stamp: claim.Time, Of: of}, nil
}

// stream writes the archive from this process. It implements coordinator.Output.
func (w *writer) stream(ctx context.Context, size int64, write func(io.Writer) error) error {
	replacement, err := w.allowed(ctx)
	if err != nil {
		return err
	}
	// An earlier attempt that seemed to fail may have succeeded after all. If so, skip the write.
	if !w.tried || w.client == nil || !w.client.Holds(ctx, w.object, replacement) {
		err = w.write(ctx, replacement, size, write)
	}
	w.tried, w.written = true, err == nil
	if errors.Is(err, s3.ErrLost) {
		w.lost++
	}
	if err != nil && w.lost >= delivery.MaxLost {
		return fmt.Errorf("%s: the store lost or refused the parts of %d uploads in a row", w.location, w.lost)
	}
	return err
}

// deliver has the workers upload the archive. It implements coordinator.Config's Deliver.
func (w *writer) deliver(ctx context.Context, r task.Runner, a coordinator.Archive) (delivery.Commit, error) {
	replacement, err := w.allowed(ctx)
	if err != nil {
		return nil, err
	}
	commit, err := w.delivery.Send(ctx, r.(delivery.Runner), delivery.Archive(a), replacement)
	if err != nil || commit == nil {
		return nil, err
	}
	return func(ctx context.Context) error {
		_, err := w.allowed(ctx)
		if err == nil {
			err = commit(ctx)
		}
		w.written = err == nil
		return err
	}, nil
}
