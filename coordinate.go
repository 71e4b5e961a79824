package reachlabel

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// Coordinate carries every submitted job to its end, until the context is done. It
// claims none: other coordinators may run the same jobs, to the same end.
func (c *Cluster) Coordinate(ctx context.Context) error {
	if c.queue == nil {
		return errNoNATS
	}
	return serve(ctx, coordinator.Config{Store: c.store, Queue: c.queue, Plan: plan, Log: c.log})
}

func serve(ctx context.Context, c coordinator.Config) error {
	changes, err := c.Queue.Changes(ctx)
	if err != nil {
		return err
	}
	var group sync.WaitGroup
	defer group.Wait()
	// taken holds the jobs being run, and those that are not ours to run.
	taken, released := map[string]bool{}, make(chan string)
	tick := time.NewTicker(c.Queue.Pulse())
	defer tick.Stop()
	for {
		ids, err := jobs.List(ctx, c.Store, false)
		if err != nil && ctx.Err() == nil {
			c.Log.Warn("could not list the jobs", "error", err)
		}
		for _, id := range ids {
			if taken[id] {
				continue
			}
			taken[id] = true
			group.Go(func() {
				if ours := serveJob(ctx, c, id); ours {
					select {
					case released <- id:
					case <-ctx.Done():
					}
				}
			})
		}
		for waiting := true; waiting; {
			select {
			case <-ctx.Done():
				return nil
			case id := <-released:
				delete(taken, id)
			case <-changes:
				waiting = false
			case <-tick.C:
				waiting = false
			}
		}
	}
}

func serveJob(ctx context.Context, c coordinator.Config, id string) (ours bool) {
	log := c.Log.With("job", id)
	job, err := jobs.Load(ctx, c.Store, id)
	switch {
	case err != nil:
		log.Warn("could not read a job", "error", err)
		return true
	case !c.Queue.Carries(job):
		log.Warn("leaving a job to a release that knows its plan version", "plan_version", job.PlanVersion)
		return false
	case job.Output == "":
		log.Info("leaving a job to the encode command that holds its output")
		return false
	case job.Claim.Held:
		return true // It is looked at again, since submit may hand it over.
	}
	out := job.Destination(c.Store)
	log.Info("coordinating a job", "output", out)
	c.Observer = &logObserver{log: log}
	if !strings.Contains(out, "://") {
		err = os.MkdirAll(filepath.Dir(out), 0o777)
	}
	var t *target
	if err == nil {
		t, err = openTarget(ctx, out)
	}
	if err == nil {
		err = t.finish(ctx, c, job)
	} else if ctx.Err() == nil && !errors.Is(err, objstore.ErrUnavailable) {
		err = errors.Join(err, job.Finish(ctx, c.Store, jobs.End{State: jobs.Failed, Cause: err.Error()}))
	}
	if err == nil {
		log.Info("the job is done", "output", out)
	} else if ctx.Err() == nil {
		log.Error("the job stopped", "cause", err)
	}
	return true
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
