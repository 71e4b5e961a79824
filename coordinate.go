package reachlabel

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// Coordinate runs every submitted job to its end, until the context is done. It locks no job. Other
// coordinators may run the same jobs at the same time, and get the same result.
func (c *Cluster) Coordinate(ctx context.Context) error {
	if c.queue == nil {
		return errNoNATS
	}
	changes, err := c.queue.Changes(ctx)
	if err != nil {
		return err
	}
	var group sync.WaitGroup
	defer group.Wait()
	// taken holds the jobs that this coordinator is running, and those that it must leave alone.
	taken, released := map[string]bool{}, make(chan string)
	take := func(id string) {
		if taken[id] {
			return
		}
		taken[id] = true
		group.Go(func() {
			if ours := c.serveJob(ctx, id); ours {
				select {
				case released <- id:
				case <-ctx.Done():
				}
			}
		})
	}
	finder := jobs.Finder{Store: c.store}
	look := func() {
		ids, err := finder.Find(ctx)
		if err != nil && ctx.Err() == nil {
			c.log.Warn("could not list the jobs", "error", err)
		}
		for _, id := range ids {
			take(id)
		}
	}
	tick := time.NewTicker(c.queue.Pulse())
	defer tick.Stop()
	for look(); ; {
		select {
		case <-ctx.Done():
			return nil
		case id := <-released:
			delete(taken, id)
		case change := <-changes:
			if !change.Stopped && change.Shared == "" {
				take(change.Job)
			}
		case <-tick.C:
			look()
		}
	}
}

// serveJob runs one job. It returns false if this coordinator can never run it.
func (c *Cluster) serveJob(ctx context.Context, id string) (ours bool) {
	log := c.log.With("job", id)
	job, err := c.loadOpen(ctx, id)
	switch {
	case errors.Is(err, objstore.ErrNotFound):
		return true
	case err != nil:
		log.Warn("could not read a job", "error", err)
		return true
	case !c.queue.Carries(job):
		log.Warn("leaving a job to a release that knows its plan version", "plan_version", job.PlanVersion)
		return false
	case job.Output == "":
		log.Info("leaving a job to the encode command that holds its output")
		return false
	case job.Claim.Held:
		return true // An encode command holds it now, but submit may hand it over later.
	}
	out := job.Destination(c.store)
	log.Info("coordinating a job", "output", out)
	err = c.carry(ctx, job, out, &logObserver{log: log})
	if err == nil {
		log.Info("the job is done", "output", out)
	} else if ctx.Err() == nil {
		log.Error("the job stopped", "cause", err)
		if end, _ := job.End(ctx, c.store); end.State == "" {
			c.health.setFor(c.lease, err)
		}
	}
	return true
}

// loadOpen loads a job that has not ended. For one that has, it returns objstore.ErrNotFound. It
// also completes the ending, in case the process that ended the job stopped halfway.
func (c *Cluster) loadOpen(ctx context.Context, id string) (jobs.Job, error) {
	job := jobs.Job{ID: id}
	end, err := job.End(ctx, c.store)
	switch {
	case err != nil:
		return job, err
	case end.State != "":
		return job, cmp.Or(job.Finish(ctx, c.store, end), objstore.ErrNotFound)
	}
	return jobs.Load(ctx, c.store, id)
}

func (c *Cluster) carry(ctx context.Context, job jobs.Job, out string, observer coordinator.Observer) (err error) {
	if !strings.Contains(out, "://") {
		err = os.MkdirAll(filepath.Dir(out), 0o777)
	}
	var t *target
	if err == nil {
		t, err = openTarget(ctx, out)
	}
	if err == nil {
		return t.finish(ctx, coordinator.Config{Store: c.store, Queue: c.queue, Plan: plan, Log: c.log, Observer: observer}, job)
	}
	if ctx.Err() != nil || errors.Is(err, objstore.ErrUnavailable) || errors.Is(err, s3conf.ErrCredentials) {
		return err
	}
	return errors.Join(err, job.Finish(ctx, c.store, jobs.End{State: jobs.Failed, Cause: err.Error()}))
}

type logObserver struct {
	log   *slog.Logger
	stage string
}

func (o *logObserver) Update(stage string, _, _ int64) {
	if stage != o.stage {
		o.stage = stage
		o.log.Info("starting a stage", "stage", stage)
	}
}

func (o *logObserver) Note(text string) { o.log.Info(text) }
