package s3

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

const (
	// Above largestPut, a broken transfer would repeat too much.
	largestPut    = 256 << 20
	leastPart     = 16 << 20
	maxParts      = 10_000
	parallelParts = 8
)

// Some stores write the signatures of plain-HTTP chunks into the object.
var putOptions = minio.PutObjectOptions{DisableContentSha256: true}

// Put stores a body of exactly size bytes, for a reader who will check them.
func (c *Client) Put(ctx context.Context, o s3conf.Object, body io.ReadSeeker, size int64) error {
	if end, err := body.Seek(0, io.SeekEnd); err != nil || end != size {
		return fmt.Errorf("%s: the body has %d bytes, not %d", o, end, size)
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
	return c.put(ctx, o, Replacement{}, body, size, "")
}

func (c *Client) put(ctx context.Context, o s3conf.Object, r Replacement, body io.ReadSeeker, size int64, digest string) error {
	return c.publish(ctx, o, r, func(options minio.PutObjectOptions) error {
		loan := &loan{body: body}
		defer loan.end()
		_, err := c.core.PutObject(ctx, o.Bucket, o.Key, loan, size, digest, "", options)
		return err
	})
}

// A loan is a body that can be taken back. The HTTP client may go on reading
// after a request has failed, when the body may be rewound or unmapped.
type loan struct {
	mu   sync.Mutex
	body io.ReadSeeker
}

func (l *loan) Read(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.body.Read(p)
}

func (l *loan) Seek(offset int64, whence int) (int64, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.body.Seek(offset, whence)
}

func (l *loan) end() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.body = bytes.NewReader(nil)
}

func digestOf(b []byte) string {
	sum := md5.Sum(b)
	return base64.StdEncoding.EncodeToString(sum[:])
}

// Upload stores the size bytes that write gives, with a checksum on each request.
// The object appears only if write succeeds.
func (c *Client) Upload(ctx context.Context, o s3conf.Object, r Replacement, size int64, write func(io.Writer) error) error {
	if size <= leastPart {
		whole := bytes.NewBuffer(make([]byte, 0, size))
		if err := write(whole); err != nil {
			return err
		}
		return c.put(ctx, o, r, bytes.NewReader(whole.Bytes()), size, digestOf(whole.Bytes()))
	}
	var id string
	err := c.retry(ctx, o, func() (err error) {
		id, err = c.core.NewMultipartUpload(ctx, o.Bucket, o.Key, r.options())
		return err
	})
	if err != nil {
		return err
	}
	parts, err := c.uploadParts(ctx, o, id, size, write)
	if err == nil {
		err = c.publish(ctx, o, r, func(options minio.PutObjectOptions) error {
			options.UserMetadata = nil // It was given at the start.
			_, err := c.core.CompleteMultipartUpload(ctx, o.Bucket, o.Key, id, parts, options)
			return err
		})
	}
	if err != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
		defer cancel()
		_ = c.core.AbortMultipartUpload(ctx, o.Bucket, o.Key, id) // A lifecycle rule is the backstop.
	}
	if errors.Is(err, ErrNotFound) {
		// The answer to a completion was lost, or the store forgot the upload.
		return fmt.Errorf("%w: %s: the upload was lost", ErrUnavailable, o)
	}
	return err
}

func (c *Client) uploadParts(ctx context.Context, o s3conf.Object, id string, size int64, write func(io.Writer) error) ([]minio.CompletePart, error) {
	partSize := max(leastPart, size/maxParts+1)
	parts := make([]minio.CompletePart, (size+partSize-1)/partSize)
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
	free := make(chan []byte, parallelParts)
	for range parallelParts {
		free <- nil
	}
	group.Go(func() error {
		defer r.Close()
		for i := range parts {
			part := <-free
			if part == nil {
				part = make([]byte, partSize)
			}
			part = part[:min(partSize, size-int64(i)*partSize)]
			if _, err := io.ReadFull(r, part); err != nil {
				return err
			}
			group.Go(func() error {
				defer func() { free <- part }()
				options := minio.PutObjectPartOptions{Md5Base64: digestOf(part), DisableContentSha256: true}
				return c.retry(ctx, o, func() error {
					loan := &loan{body: bytes.NewReader(part)}
					defer loan.end()
					done, err := c.core.PutObjectPart(ctx, o.Bucket, o.Key, id, i+1, loan, int64(len(part)), options)
					parts[i] = minio.CompletePart{PartNumber: i + 1, ETag: done.ETag}
					return err
				})
			})
		}
		return nil
	})
	return parts, group.Wait()
}
