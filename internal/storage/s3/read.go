package s3

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/minio/minio-go/v7"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// reader resumes a body that breaks, from the same version of the object.
type reader struct {
	ctx    context.Context
	client *Client
	object s3conf.Object
	etag   string
	body   io.ReadCloser
	// The bytes from at to end are still to come; end is -1 until it is known.
	at, end int64
}

// Open reads a whole object.
func (c *Client) Open(ctx context.Context, o s3conf.Object) (io.ReadCloser, error) {
	r := &reader{ctx: ctx, client: c, object: o, end: -1}
	if err := c.retry(ctx, o, r.request); err != nil {
		return nil, err
	}
	return r, nil
}

// ReadAt fills p from an offset, or as much of it as the object has.
func (c *Client) ReadAt(ctx context.Context, o s3conf.Object, p []byte, offset int64) (int, error) {
	r := &reader{ctx: ctx, client: c, object: o, at: offset, end: offset + int64(len(p))}
	return r.fill(p)
}

// fill reads all that is to come, for which p has room.
func (r *reader) fill(p []byte) (int, error) {
	defer r.Close()
	for n := 0; ; {
		more, err := r.Read(p[n:])
		n += more
		if err == io.EOF { //nolint:errorlint // An error that wraps EOF is a broken connection.
			return n, nil
		} else if err != nil {
			return n, err
		}
	}
}

func (r *reader) request(core *minio.Core) error {
	var options minio.GetObjectOptions
	if r.end >= 0 {
		options.Set("Range", fmt.Sprintf("bytes=%d-%d", r.at, r.end-1))
	}
	if r.etag != "" {
		options.Set("If-Match", `"`+r.etag+`"`)
	}
	body, info, header, err := core.GetObject(r.ctx, r.object.Bucket, r.object.Key, options)
	if statusOf(err) == http.StatusRequestedRangeNotSatisfiable {
		r.end = r.at
		return nil
	} else if err != nil {
		return err
	}
	// minio-go takes a whole object as an answer to a range request.
	if r.at > 0 && !strings.HasPrefix(header.Get("Content-Range"), fmt.Sprintf("bytes %d-", r.at)) || info.Size < 0 {
		return finalError{errors.Join(errors.New("the store does not answer range requests"), body.Close())}
	}
	if r.end < 0 || r.at+info.Size < r.end {
		r.end = r.at + info.Size
	}
	r.body, r.etag = body, info.ETag
	return nil
}

func (r *reader) Read(p []byte) (n int, err error) {
	if r.at == r.end {
		return 0, io.EOF
	}
	err = r.client.retry(r.ctx, r.object, func(core *minio.Core) (err error) {
		if r.body == nil {
			if err := r.request(core); err != nil || r.at == r.end {
				return err
			}
		}
		n, err = r.body.Read(p[:min(int64(len(p)), r.end-r.at)])
		r.at += int64(n)
		if err != nil {
			_ = r.Close() // It has ended or broken.
		}
		if n > 0 {
			return nil
		}
		return err
	})
	return n, err
}

func (r *reader) Close() error {
	body := r.body
	r.body = nil
	if body == nil {
		return nil
	}
	return body.Close()
}
