package reachlabel

import (
	"context"
	"errors"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// Submit stores a job for the cluster's coordinators, and returns without waiting for it. The
// result has the job's id and the location of its archive. The output is an s3:// URL, or empty to
// put the archive in the store. Submitting the same job again resumes it.
func (c *Cluster) Submit(ctx context.Context, in Input, output string, o Options) (Job, error) {
	o.Cluster = c
	p, err := newPipeline(in, o)
	if err != nil {
		return Job{}, err
	}
	var claim jobs.Claim
	if output == "" {
		output = jobs.InStore
	} else if claim, err = c.claimShared(ctx, output); err != nil {
		return Job{}, err
	}
	job, err := p.submit(ctx, site{store: c.store, output: output}, claim)
	if err != nil {
		return Job{}, err
	}
	if c.queue != nil {
		_ = c.queue.Tell(jobs.Change{Job: job.ID}) // If this is lost, coordinators find the job in the store.
	}
	return Job{ID: job.ID, State: waiting, Output: job.Destination(c.store)}, nil
}

func (c *Cluster) claimShared(ctx context.Context, output string) (jobs.Claim, error) {
	if !s3conf.IsURL(output) {
		return jobs.Claim{}, optionsError{errors.New("-o must be an s3:// URL, which a coordinator can reach; encode can write a file")}
	}
	target, err := openTarget(ctx, output)
	if err != nil {
		return jobs.Claim{}, err
	}
	return target.claim(ctx, c.store)
}

// Cancel stops a job. It returns the job's final state, which is not Cancelled if the job had
// already ended. The job's finished tasks are kept until Collect.
func (c *Cluster) Cancel(ctx context.Context, id string) (jobs.State, error) {
	job, err := c.find(ctx, id)
	if err != nil {
		return "", err
	}
	if err := job.Finish(ctx, c.store, jobs.End{State: jobs.Cancelled}); err != nil {
		return "", err
	}
	end, err := job.End(ctx, c.store)
	if err != nil || end.State != jobs.Cancelled {
		return end.State, err
	}
	if c.queue != nil {
		err = errors.Join(c.queue.Withdraw(ctx, id), c.queue.Tell(jobs.Change{Job: id, Stopped: true}))
	}
	return end.State, errors.Join(err, abortUploads(ctx, c.store, id))
}

// Collect deletes the blocks and unfinished uploads of a job that has ended, and returns the number
// of blocks. It keeps the archive. For a job that is still open, it does nothing.
func (c *Cluster) Collect(ctx context.Context, id string) (deleted int, err error) {
	job := jobs.Job{ID: id}
	if end, err := job.End(ctx, c.store); end.State == "" {
		return 0, err
	}
	// The blocks include the records of the uploads.
	left := abortUploads(ctx, c.store, id)
	if errors.Is(left, objstore.ErrUnavailable) {
		return 0, left
	}
	deleted, err = job.Collect(ctx, c.store)
	return deleted, errors.Join(err, left)
}
