package s3

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/minio/minio-go/v7"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// largestCopy keeps each request of a copy short. AWS allows 5 GiB.
const largestCopy = 1 << 30

// ErrReplaced reports an object that changed between two requests.
var ErrReplaced = errors.New("the object was replaced while it was being read")

// A Pinned is one version of an object. Reading it fails once the key has another.
type Pinned struct {
	Size int64
	// Tag names the content.
	Tag string

	client *Client
	object s3conf.Object
}

// Pin takes the present version of an object.
func (c *Client) Pin(ctx context.Context, o s3conf.Object) (Pinned, error) {
	v, err := c.Version(ctx, o)
	if err == nil && (v.etag == "" || v.unreadable) {
		err = fmt.Errorf("%s: the store does not give its ETag", o)
	}
	return Pinned{Size: v.size, Tag: v.etag, client: c, object: o}, err
}

// ReaderAt reads the version, with a request for each call.
func (p Pinned) ReaderAt(ctx context.Context) io.ReaderAt { return pinnedReader{ctx, p} }

type pinnedReader struct {
	ctx context.Context
	Pinned
}

func (r pinnedReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.reader(r.ctx, offset, offset+int64(len(p))).fill(p)
	if err == nil && n < len(p) {
		err = io.EOF
	}
	return n, err
}

func (p Pinned) reader(ctx context.Context, at, end int64) *reader {
	return &reader{ctx: ctx, client: p.client, object: p.object, etag: p.Tag, at: at, end: end}
}

// Copy has the store copy the version to another key, and reports whether it would.
func (p Pinned) Copy(ctx context.Context, to s3conf.Object) (copied bool, err error) {
	err = p.askForCopy(ctx, to)
	if errors.Is(err, ErrReplaced) {
		return false, fmt.Errorf("%s: %w", p.object, ErrReplaced)
	}
	if ctx.Err() != nil {
		return false, ctx.Err()
	}
	// Some stores report a failed copy as a success.
	if size, sizeErr := p.client.Size(ctx, to); err != nil || sizeErr != nil || size != p.Size {
		return false, nil
	}
	return true, p.checkPresent(ctx)
}

func (p Pinned) askForCopy(ctx context.Context, to s3conf.Object) error {
	c, from := p.client, p.object
	condition := map[string]string{"x-amz-copy-source-if-match": `"` + p.Tag + `"`}
	if p.Size <= largestCopy {
		return c.retry(ctx, to, func(core *minio.Core) error {
			_, err := core.CopyObject(ctx, from.Bucket, from.Key, to.Bucket, to.Key, condition, minio.CopySrcOptions{}, putOptions)
			return err
		})
	}
	parts := PartsOf(p.Size, largestCopy)
	return c.inParts(ctx, to, Replacement{}, func(m Multipart) ([]string, error) {
		return parts.each(ctx, func(ctx context.Context, i int) (tag string, err error) {
			offset, size := parts.At(i)
			err = c.retry(ctx, to, func(core *minio.Core) error {
				done, err := core.CopyObjectPart(ctx, from.Bucket, from.Key, to.Bucket, to.Key, m.ID, i+1, offset, size, condition)
				tag = done.ETag
				return err
			})
			return tag, err
		})
	})
}

// Stream is Copy by way of this process.
func (p Pinned) Stream(ctx context.Context, to s3conf.Object) error {
	return p.client.Upload(ctx, to, Replacement{}, p.Size, func(w io.Writer) error {
		body := p.reader(ctx, 0, p.Size)
		defer body.Close()
		if _, err := io.CopyN(w, body, p.Size); err != nil {
			return err
		}
		return p.checkPresent(ctx)
	})
}

// checkPresent covers a store that ignores the conditions of a request.
func (p Pinned) checkPresent(ctx context.Context) error {
	now, err := p.client.Version(ctx, p.object)
	if err == nil && now.etag != p.Tag {
		return fmt.Errorf("%s: %w", p.object, ErrReplaced)
	}
	return err
}
