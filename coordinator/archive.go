package coordinator

import (
	"context"
	"fmt"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/observe"
	"github.com/reachlabel/reachlabel/jobs"
)

// An Archive is a plan's result, of Size bytes: Head, and then section 0 of
// each block in Segments.
type Archive struct {
	Head     []byte
	Size     int64
	Segments []string
}

// write is a job's last stage, which the coordinator runs itself.
func (r *runner) write(ctx context.Context, a Archive, out Output) (err error) {
	ctx, endSpan := observe.Span(ctx, r.job.ID, writeStage)
	defer func() { endSpan(err) }()
	progress := r.progressOf(writeStage, len(a.Segments)+1)
	err = out(ctx, a.Size, func(w io.Writer) error { return r.stream(ctx, w, a, progress) })
	if err == nil {
		progress.End = time.Now()
	}
	return err
}

const writeStage = "write"

// segmentsAhead is how many segments are fetched while one is written. A single
// stream from S3 would make this stage the longest of a large fleet's job.
const segmentsAhead = 8

func (r *runner) stream(ctx context.Context, w io.Writer, a Archive, progress *jobs.Stage) error {
	progress.Done = 0
	group, ctx := errgroup.WithContext(ctx)
	// Each piece has a channel, which is closed if it could not be fetched.
	pieces := make(chan chan []byte, segmentsAhead)
	group.Go(func() error {
		defer close(pieces)
		for i := -1; i < len(a.Segments); i++ {
			piece := make(chan []byte, 1)
			select {
			case pieces <- piece:
			case <-ctx.Done():
				return ctx.Err()
			}
			group.Go(func() (err error) {
				defer close(piece)
				data := a.Head
				if i >= 0 {
					data, err = r.Section(ctx, a.Segments[i], 0)
				}
				if err == nil {
					piece <- data
				}
				return err
			})
		}
		return nil
	})
	var written int64
	group.Go(func() error {
		for next := range pieces {
			piece, fetched := <-next
			if !fetched {
				return nil // The group has the cause.
			}
			if _, err := w.Write(piece); err != nil {
				return err
			}
			written += int64(len(piece))
			progress.Done++
			r.update(writeStage, written, a.Size)
			select {
			case <-r.tick:
				r.saveStatus(ctx)
				if err := r.checkOpen(ctx); err != nil {
					return err
				}
			default:
			}
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	if written != a.Size {
		return fmt.Errorf("the archive's pieces hold %d bytes, not the planned %d", written, a.Size)
	}
	return nil
}
