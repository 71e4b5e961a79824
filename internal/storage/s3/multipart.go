package s3

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// maxParts is how many parts an upload may have.
const maxParts = 10_000

// ErrLost reports an upload that the store does not know: it was aborted, or the
// answer to its completion never came.
var ErrLost = fmt.Errorf("%w: the upload was lost", ErrUnavailable)

// A Multipart is an upload in progress. Any process may add parts to it.
type Multipart struct {
	Object s3conf.Object
	ID     string
}

func (m Multipart) explain(err error) error {
	if errors.Is(err, ErrNotFound) {
		return fmt.Errorf("%s: %w", m.Object, ErrLost)
	}
	return err
}

// Begin starts an upload, whose object will have the stamp.
func (c *Client) Begin(ctx context.Context, o s3conf.Object, stamp time.Time) (Multipart, error) {
	m := Multipart{Object: o}
	err := c.retry(ctx, o, func(core *minio.Core) (err error) {
		m.ID, err = core.NewMultipartUpload(ctx, o.Bucket, o.Key, Replacement{Stamp: stamp}.options())
		return err
	})
	return m, err
}

// PutPart stores a part, counted from 0, and returns its tag. The store checks its bytes.
func (c *Client) PutPart(ctx context.Context, m Multipart, i int, body *io.SectionReader) (tag string, err error) {
	digest, err := digestOf(io.NewSectionReader(body, 0, body.Size()))
	if err != nil {
		return "", err
	}
	options := minio.PutObjectPartOptions{Md5Base64: digest, DisableContentSha256: true}
	err = c.retry(ctx, m.Object, func(core *minio.Core) error {
		detachable := &detachableBody{body: io.NewSectionReader(body, 0, body.Size())}
		defer detachable.detach()
		done, err := core.PutObjectPart(ctx, m.Object.Bucket, m.Object.Key, m.ID, i+1, detachable, body.Size(), options)
		tag = done.ETag
		return err
	})
	return tag, m.explain(err)
}

// Complete makes the object appear, as the parts with these tags.
func (c *Client) Complete(ctx context.Context, m Multipart, r Replacement, tags []string) error {
	parts := make([]minio.CompletePart, len(tags))
	for i, tag := range tags {
		parts[i] = minio.CompletePart{PartNumber: i + 1, ETag: tag}
	}
	err := m.explain(c.publish(ctx, m.Object, r, func(ctx context.Context, core *minio.Core, options minio.PutObjectOptions) error {
		options.UserMetadata = nil // It was given at the start.
		_, err := core.CompleteMultipartUpload(ctx, m.Object.Bucket, m.Object.Key, m.ID, parts, options)
		// Where tags are no checksums, a part that was sent twice has lost its first.
		if minio.ToErrorResponse(err).Code == "InvalidPart" {
			return finalError{ErrNotFound}
		}
		return err
	}))
	// The store may have gone on with an attempt whose answer never came.
	if errors.Is(err, ErrUnavailable) && c.Holds(ctx, m.Object, r) {
		_ = c.Abort(ctx, m) // That attempt may have been another upload's.
		return nil
	}
	return err
}

// Abort drops an upload's parts, if it is still in progress.
func (c *Client) Abort(ctx context.Context, m Multipart) error {
	err := c.retry(ctx, m.Object, func(core *minio.Core) error {
		return core.AbortMultipartUpload(ctx, m.Object.Bucket, m.Object.Key, m.ID)
	})
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// Uploads lists the uploads in progress whose keys start with o's.
func (c *Client) Uploads(ctx context.Context, o s3conf.Object) (uploads []Multipart, err error) {
	for page := (minio.ListMultipartUploadsResult{IsTruncated: true}); page.IsTruncated && err == nil; {
		key, id := page.NextKeyMarker, page.NextUploadIDMarker
		err = c.retry(ctx, o, func(core *minio.Core) (err error) {
			page, err = core.ListMultipartUploads(ctx, o.Bucket, o.Key, key, id, "", 1000)
			return err
		})
		for _, u := range page.Uploads {
			uploads = append(uploads, Multipart{s3conf.Object{Bucket: o.Bucket, Key: u.Key}, u.UploadID})
		}
	}
	return uploads, err
}

// HasParts reports whether anything has been added to an upload.
func (c *Client) HasParts(ctx context.Context, m Multipart) (has bool, err error) {
	err = c.retry(ctx, m.Object, func(core *minio.Core) error {
		page, err := core.ListObjectParts(ctx, m.Object.Bucket, m.Object.Key, m.ID, 0, 1)
		has = len(page.ObjectParts) > 0
		return err
	})
	return has, m.explain(err)
}

// inParts makes an object of the parts that send adds, or else leaves nothing.
func (c *Client) inParts(ctx context.Context, o s3conf.Object, r Replacement, send func(Multipart) (tags []string, err error)) error {
	m, err := c.Begin(ctx, o, r.Stamp)
	if err != nil {
		return err
	}
	tags, err := send(m)
	if err == nil {
		err = c.Complete(ctx, m, r, tags)
	}
	if err != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
		defer cancel()
		_ = c.Abort(ctx, m) // A lifecycle rule is the backstop.
	}
	return err
}

// Parts divides an object into parts that are equal, except that the last may be shorter.
type Parts struct{ size, part int64 }

// PartsOf makes parts of leastPart bytes, or larger ones if there would be more than an upload may have.
func PartsOf(size, leastPart int64) Parts { return Parts{size, max(leastPart, size/maxParts+1)} }

// Count returns the number of parts.
func (c Parts) Count() int { return int((c.size + c.part - 1) / c.part) }

// At returns the range of part i.
func (c Parts) At(i int) (offset, size int64) {
	offset = int64(i) * c.part
	return offset, min(c.part, c.size-offset)
}

// each sends several parts at once.
func (c Parts) each(ctx context.Context, send func(ctx context.Context, i int) (tag string, err error)) ([]string, error) {
	tags := make([]string, c.Count())
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(ParallelParts)
	for i := range tags {
		group.Go(func() (err error) {
			tags[i], err = send(ctx, i)
			return err
		})
	}
	return tags, group.Wait()
}
