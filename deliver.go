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

// abortTime is how long a stopping process spends on aborting its unfinished uploads.
const abortTime = 3 * time.Second

// execute runs one task of a worker: either a scheme's task, or one that uploads part of an
// archive.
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

// abortUploads aborts the unfinished uploads of a job that has ended. Only a job whose store is in
// S3 has any.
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
