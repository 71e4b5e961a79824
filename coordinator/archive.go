package coordinator

import (
	"context"
	"fmt"
	"io"
	"time"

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

// deliver is a job's last stage.
func (r *runner) deliver(ctx context.Context, a Archive, out Output) error {
	if r.Deliver == nil {
		return r.write(ctx, a, out)
	}
	commit, err := r.Deliver(ctx, r, a)
	if err != nil {
		return err
	}
	if commit == nil {
		return r.write(ctx, a, out)
	}
	if err := r.checkOpen(ctx); err != nil {
		return err
	}
	defer r.stayInSight(ctx)()
	return commit(ctx)
}

// stayInSight saves the status until stop is called, and nothing else may use the runner meanwhile.
// A store may take minutes to join an upload's parts, and the job must not seem abandoned.
func (r *runner) stayInSight(ctx context.Context) (stop func()) {
	stopping := make(chan struct{})
	go func() {
		for {
			select {
			case stopping <- struct{}{}:
				return
			case h := <-r.heartbeats:
				r.fleet.hear(h)
			case <-r.tick:
				r.saveStatus(ctx)
			}
		}
	}()
	return func() { <-stopping }
}

// write passes the archive through the coordinator.
func (r *runner) write(ctx context.Context, a Archive, out Output) (err error) {
	ctx, endSpan := observe.Span(ctx, r.job.ID, writeStage)
	defer func() { endSpan(err) }()
	progress := r.progressOf(writeStage, 0)
	progress.Tasks, progress.End = len(a.Segments)+1, time.Time{}
	err = r.meter.Send(a.Size, func() error {
		stop := r.stayInSight(ctx)
		defer func() { stop() }()
		return out(ctx, a.Size, func(w io.Writer) error {
			stop()
			defer func() { stop = r.stayInSight(ctx) }()
			return r.stream(ctx, w, a, progress)
		})
	})
	if err == nil {
		progress.End = time.Now()
	}
	return err
}

const writeStage = "write"

func (r *runner) stream(ctx context.Context, w io.Writer, a Archive, progress *jobs.Stage) error {
	progress.Done = 0
	var written int64
	take := func(piece []byte, last bool) error {
		if _, err := w.Write(piece); err != nil {
			return err
		}
		written += int64(len(piece))
		if last {
			progress.Done++
		}
		r.advance()
		r.update(writeStage, written, a.Size)
		select {
		case <-r.tick:
			r.saveStatus(ctx)
			return r.checkOpen(ctx)
		default:
			return ctx.Err()
		}
	}
	if err := take(a.Head, true); err != nil {
		return err
	}
	if err := r.CopyFirst(ctx, a.Segments, take); err != nil {
		return err
	}
	if written != a.Size {
		return fmt.Errorf("the archive's pieces hold %d bytes, not the planned %d", written, a.Size)
	}
	return nil
}
