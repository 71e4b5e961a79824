package reachlabel

import (
	"context"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/input/intake"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

// A privateStore is a temporary store for one job in this process. No other machine or later run
// reads it. So the input files are not copied into it, and tasks read them where they are.
type privateStore struct {
	objstore.Store
	// files is set before the job starts, if tasks will read the input.
	files *intake.Batch
	// fault is why a file could not be read.
	fault atomic.Pointer[error]
}

func (s *privateStore) ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error) {
	if s.files == nil || !s.files.Lends(key) {
		return s.Store.ReadAt(ctx, key, p, offset)
	}
	if err := s.files.ReadLent(ctx, key, p, offset); err != nil {
		s.fault.Store(&err)
		return 0, &task.RefusedError{Cause: err.Error()}
	}
	return len(p), nil
}

// explain returns the error of an input file that could not be read, if that is why the job failed.
func (s *privateStore) explain(err error) error {
	if fault := s.fault.Load(); fault != nil && err != nil {
		return *fault
	}
	return err
}
