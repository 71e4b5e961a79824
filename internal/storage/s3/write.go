package s3

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"io"
	"sync"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

const (
	// Above largestPut, parts side by side are quicker than one stream.
	largestPut = 36 << 20
	// ParallelParts are sent at once from a body that is at hand.
	ParallelParts = 16
	// A stream is sent in parts of at least leastPart, and heldParts are on the heap.
	leastPart = 16 << 20
	heldParts = 6
)

// PutBytes returns the size of each request by which Put sends a body.
func PutBytes(size int64) int64 {
	if size <= largestPut {
		return size
	}
	// A broken transfer repeats one part, so parts stay small.
	const smallest, largest = 8 << 20, 32 << 20
	return PartsOf(size, min(max(smallest, size/ParallelParts+1), largest)).part
}

// Some stores write the signatures of plain-HTTP chunks into the object.
var putOptions = minio.PutObjectOptions{DisableContentSha256: true}

// Put stores a body of exactly size bytes.
func (c *Client) Put(ctx context.Context, o s3conf.Object, body io.ReadSeeker, size int64) error {
	if end, err := body.Seek(0, io.SeekEnd); err != nil || end != size {
		return fmt.Errorf("%s: the body has %d bytes, not %d", o, end, size)
	}
	if at, ok := body.(io.ReaderAt); ok && size > largestPut {
		return c.PutInParts(ctx, o, Replacement{}, io.NewSectionReader(at, 0, size))
	}
	if size > largestPut {
		return c.Upload(ctx, o, Replacement{}, size, func(w io.Writer) error {
			if _, err := body.Seek(0, io.SeekStart); err != nil {
				return err
			}
			_, err := io.Copy(w, body)
			return err
		})
	}
	return c.put(ctx, o, Replacement{}, body, size)
}

// PutInParts stores a body that is not empty as a multipart upload, however small it is.
func (c *Client) PutInParts(ctx context.Context, o s3conf.Object, r Replacement, body *io.SectionReader) error {
	parts := Parts{body.Size(), PutBytes(body.Size())}
	return c.inParts(ctx, o, r, func(m Multipart) ([]string, error) {
		return parts.each(ctx, func(ctx context.Context, i int) (string, error) {
			offset, size := parts.At(i)
			return c.PutPart(ctx, m, i, io.NewSectionReader(body, offset, size))
		})
	})
}

func (c *Client) put(ctx context.Context, o s3conf.Object, r Replacement, body io.ReadSeeker, size int64) error {
	if _, err := body.Seek(0, io.SeekStart); err != nil {
		return err
	}
	// A bucket with Object Lock takes nothing without a checksum.
	digest, err := digestOf(body)
	if err != nil {
		return err
	}
	return c.publish(ctx, o, r, func(ctx context.Context, core *minio.Core, options minio.PutObjectOptions) error {
		if _, err := body.Seek(0, io.SeekStart); err != nil {
			return finalError{err}
		}
		detachable := &detachableBody{body: body}
		defer detachable.detach()
		_, err := core.PutObject(ctx, o.Bucket, o.Key, detachable, size, digest, "", options)
		return err
	})
}

// A detachableBody is a body that can be taken back. The HTTP client may go on reading
// after a request has failed, when the body may be rewound or unmapped.
type detachableBody struct {
	mu   sync.Mutex
	body io.ReadSeeker
}

func (l *detachableBody) Read(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.body.Read(p)
}

func (l *detachableBody) Seek(offset int64, whence int) (int64, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.body.Seek(offset, whence)
}

func (l *detachableBody) detach() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.body = bytes.NewReader(nil)
}

func digestOf(body io.Reader) (string, error) {
	sum := md5.New()
	_, err := io.Copy(sum, body)
	return base64.StdEncoding.EncodeToString(sum.Sum(nil)), err
}

// Upload stores the size bytes that write gives. The object appears only if write succeeds.
func (c *Client) Upload(ctx context.Context, o s3conf.Object, r Replacement, size int64, write func(io.Writer) error) error {
	if size > leastPart {
		return c.inParts(ctx, o, r, func(m Multipart) ([]string, error) { return c.uploadParts(ctx, m, PartsOf(size, leastPart), write) })
	}
	whole := bytes.NewBuffer(make([]byte, 0, size))
	if err := write(whole); err != nil {
		return err
	}
	return c.put(ctx, o, r, bytes.NewReader(whole.Bytes()), size)
}

func (c *Client) uploadParts(ctx context.Context, m Multipart, parts Parts, write func(io.Writer) error) ([]string, error) {
	tags := make([]string, parts.Count())
	group, ctx := errgroup.WithContext(ctx)
	r, w := io.Pipe()
	defer context.AfterFunc(ctx, func() { r.CloseWithError(context.Cause(ctx)) })()
	group.Go(func() error {
		// The group hears of a failure first, and passes it on to the reader.
		if err := write(w); err != nil {
			return err
		}
		return w.Close()
	})
	free := make(chan []byte, heldParts)
	for range heldParts {
		free <- nil
	}
	group.Go(func() error {
		defer r.Close()
		for i := range tags {
			part := <-free
			if part == nil {
				part = make([]byte, parts.part)
			}
			_, size := parts.At(i)
			if _, err := io.ReadFull(r, part[:size]); err != nil {
				return err
			}
			group.Go(func() (err error) {
				defer func() { free <- part }()
				tags[i], err = c.PutPart(ctx, m, i, io.NewSectionReader(bytes.NewReader(part), 0, size))
				return err
			})
		}
		// What write finds after its last byte counts too.
		_, err := io.Copy(io.Discard, r)
		return err
	})
	return tags, group.Wait()
}
