package reachlabel

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/delivery"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// abortTime is what a process that is stopping gives to its uploads.
const abortTime = 3 * time.Second

// execute runs a worker's tasks: the schemes', and those that write.
func execute(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
	if t.Kind != delivery.Kind {
		return scheme.Execute(ctx, in, t)
	}
	client, err := s3.New()
	if err != nil {
		return nil, err
	}
	return delivery.Execute(ctx, client, bulk.InputsOf(in), t)
}

// abortUploads leaves none of a job that has ended. Only one with its store in S3 has any.
func abortUploads(ctx context.Context, store objstore.Store, job string) error {
	if !s3conf.IsURL(store.Location()) {
		return nil
	}
	client, err := s3.New()
	if err != nil {
		return err
	}
	uploads := delivery.Uploads{Client: client, Store: store, Job: job}
	if err := errors.Join(uploads.Abort(ctx), uploads.AbortBlocks(ctx, store.Location())); err != nil {
		return fmt.Errorf("could not abort an upload of job %s: %w", job, err)
	}
	return nil
}
