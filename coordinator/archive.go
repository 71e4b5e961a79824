package coordinator

import (
	"context"
	"fmt"
	"io"

	"golang.org/x/sync/errgroup"
)

// An Archive is a plan's result, of Size bytes: Head, and then section 0 of
// each block in Segments.
type Archive struct {
	Head     []byte
	Size     int64
	Segments []string
}

// stream writes an archive, fetching the next segments while it writes one.
func (r *runner) stream(ctx context.Context, w io.Writer, a Archive) error {
	group, ctx := errgroup.WithContext(ctx)
	pieces := make(chan []byte, 1)
	pieces <- a.Head
	group.Go(func() error {
		defer close(pieces)
		for _, name := range a.Segments {
			segment, err := r.Section(ctx, name, 0)
			if err != nil {
				return err
			}
			select {
			case pieces <- segment:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
	var written int64
	group.Go(func() error {
		for piece := range pieces {
			if _, err := w.Write(piece); err != nil {
				return err
			}
			written += int64(len(piece))
			r.update("write", written, a.Size)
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
