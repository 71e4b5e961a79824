package remote

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"net/http"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
)

// maxWhole bounds the download from a server that ignores range requests.
const maxWhole = 64 << 20

// body resumes a response that is cut short, which the HTTP client does not.
type body struct {
	ctx  context.Context
	file *File
	// The bytes from at to end are still to come; end is -1 if it is not known.
	at, end int64
	from    io.ReadCloser
	// given is set for a reader who has no checksums of their own.
	given *given
}

// given is what a stream has passed on, and the ETag of the response that it came in.
type given struct {
	sum  maphash.Hash
	etag string
}

// A brokenError is a response that ended before it gave another byte.
type brokenError struct{ error }

// brokenBody resumes a response from the byte at which it broke.
var brokenBody = retry.Policy{
	First: 50 * time.Millisecond, Growth: 2, Longest: time.Minute, Retries: failedRequest.Retries,
	Curable: func(err error) bool { return errors.As(err, new(brokenError)) },
}

func (b *body) Read(p []byte) (n int, err error) {
	if b.at != b.end && len(p) > 0 {
		err = retry.Do(b.ctx, func() (err error) {
			n, err = b.readOnce(p)
			return err
		}, brokenBody)
	}
	if broken, ok := errors.AsType[brokenError](err); ok {
		return 0, fmt.Errorf("the download keeps breaking at byte %d: %w", b.at, scrub(broken.error))
	}
	if n == 0 && b.at == b.end {
		return 0, io.EOF
	}
	return n, err
}

// readOnce reads from the present response, or from a new one.
func (b *body) readOnce(p []byte) (int, error) {
	if b.from == nil {
		if err := b.reopen(); err != nil {
			return 0, err
		}
	}
	if b.end >= 0 {
		p = p[:min(int64(len(p)), b.end-b.at)]
	}
	n, err := b.from.Read(p)
	b.at += int64(n)
	if b.given != nil {
		_, _ = b.given.sum.Write(p[:n]) // A hash takes everything.
	}
	if err == nil {
		return n, nil
	}
	_ = b.Close()                   // It has ended or broken.
	if err == io.EOF && b.end < 0 { // An error that wraps EOF is a broken connection.
		b.end = b.at
	}
	if n > 0 || b.at == b.end {
		return n, nil
	}
	return 0, brokenError{err}
}

func (b *body) reopen() error {
	response, err := b.file.get(b.ctx, b.at, b.end) //nolint:bodyclose // Close does.
	if err != nil {
		return err
	}
	b.from = response.Body
	if b.given == nil || response.Header.Get("ETag") == b.given.etag {
		return nil
	}
	_ = b.Close() // It may be of another file.
	return b.catchUp()
}

// catchUp reads the file from its start, to learn whether another ETag is a mirror's.
func (b *body) catchUp() error {
	response, err := b.file.get(b.ctx, 0, -1) //nolint:bodyclose // Close does.
	if err != nil {
		return err
	}
	b.from = response.Body
	var again maphash.Hash
	again.SetSeed(b.given.sum.Seed())
	if _, err = io.CopyN(&again, b.from, b.at); err != nil {
		err = brokenError{err}
	} else if again.Sum64() != b.given.sum.Sum64() {
		err = ErrReplaced
	}
	if err != nil {
		_ = b.Close() // It has broken, or is of another file.
		return err
	}
	b.given.etag = response.Header.Get("ETag")
	return nil
}

func (b *body) Close() error {
	from := b.from
	b.from = nil
	if from == nil {
		return nil
	}
	return from.Close()
}

// Stream makes the file's first request, for all of it.
func (f *File) Stream(ctx context.Context) (io.ReadCloser, error) {
	response, err := f.get(ctx, 0, -1) //nolint:bodyclose // The caller does.
	if err != nil {
		return nil, err
	}
	return &body{ctx: ctx, file: f, end: f.Size, from: response.Body, given: &given{etag: f.etag}}, nil
}

// Front makes the file's first request, for up to size bytes. It returns the
// whole file if the server will give nothing else and the file is small.
func (f *File) Front(ctx context.Context, size int64) ([]byte, error) {
	response, err := f.get(ctx, 0, size) //nolint:bodyclose // b does.
	if err != nil {
		return nil, err
	}
	b := &body{ctx: ctx, file: f, end: min(size, f.Size), from: response.Body}
	defer b.Close()
	if response.StatusCode == http.StatusPartialContent {
		return io.ReadAll(b)
	}
	b.end = f.Size
	if f.Size <= maxWhole {
		whole, err := io.ReadAll(io.LimitReader(b, maxWhole+1))
		f.Size = int64(len(whole))
		if f.Size <= maxWhole {
			return whole, err
		}
	}
	return nil, fmt.Errorf("%w, and the file is over %d MiB: download it, or use a server that answers range requests", errNoRanges, maxWhole>>20)
}

// Range returns exactly size bytes, in one request unless that breaks. The caller must
// check them: see Varied.
func (f *File) Range(ctx context.Context, offset, size int64) ([]byte, error) {
	if offset < 0 || size < 0 || size > f.Size-offset {
		return nil, fmt.Errorf("%d bytes at offset %d lie outside the file", size, offset)
	}
	b := &body{ctx: ctx, file: f, at: offset, end: offset + size}
	defer b.Close()
	// A size that the file merely claims must not be allocated ahead of its bytes.
	if size > maxWhole {
		return io.ReadAll(b)
	}
	data := make([]byte, size)
	_, err := io.ReadFull(b, data)
	return data, err
}
