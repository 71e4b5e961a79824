// Package remote reads one version of a file at an http(s):// or s3:// URL.
package remote

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// ErrReplaced reports a file that changed between two requests.
var ErrReplaced = errors.New("the file was replaced while it was being read")

// IsURL reports whether a location is meant as a URL and not as a path.
func IsURL(location string) bool { return scheme.MatchString(location) }

var (
	scheme  = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+://`)
	secrets = regexp.MustCompile(`(://)[^/\s"]*@|\?[^\s"]*`)
)

// Redact returns a location without its password or query, which in a presigned
// URL is the signature.
func Redact(location string) string {
	if !IsURL(location) || s3conf.IsURL(location) {
		return location
	}
	location, _, _ = strings.Cut(location, "?")
	if at := strings.LastIndex(location, "@"); at >= 0 {
		if u, err := url.Parse(location); err != nil || u.User != nil {
			return scheme.FindString(location) + location[at+1:]
		}
	}
	return location
}

// A File is safe for concurrent use once its first request has returned.
type File struct {
	// Size is -1 until the first request, and after it if the server does not say.
	Size int64

	url    string
	s3     *object // nil for any other URL
	client *http.Client

	started bool
	etag    string
	varied  atomic.Bool
}

// New prepares to read a URL. Errors do not repeat the URL.
func New(location string) (*File, error) {
	f := &File{Size: -1, url: location}
	transport, err := f.transport()
	if err != nil {
		return nil, err
	}
	f.client = &http.Client{Transport: transport, CheckRedirect: redirect}
	return f, nil
}

func (f *File) transport() (_ *http.Transport, err error) {
	if s3conf.IsURL(f.url) {
		if f.s3, err = newObject(f.url); err != nil {
			return nil, err
		}
		return f.s3.config.Transport, nil
	}
	if u, err := url.Parse(f.url); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, errors.New("this is not an http://, https:// or s3:// URL")
	}
	return s3conf.Transport(os.Getenv("AWS_CA_BUNDLE"))
}

// Varied reports whether the file has come with more than one ETag. It was then
// replaced, or else it has mirrors: only the caller's checksums can tell.
func (f *File) Varied() bool { return f.varied.Load() }

// Close drops the idle connections.
func (f *File) Close() { f.client.CloseIdleConnections() }

// errNoRanges reports a whole file in answer to a range request.
var errNoRanges = errors.New("the server ignores range requests")

// get asks for the bytes from at to end. An end of -1 is the file's. The first
// request may be answered with the whole file.
func (f *File) get(ctx context.Context, at, end int64) (*http.Response, error) {
	if f.s3 != nil {
		return f.s3.get(ctx, func(url string) (*http.Response, error) { return f.request(ctx, url, at, end) })
	}
	return f.request(ctx, f.url, at, end)
}

func (f *File) request(ctx context.Context, url string, at, end int64) (response *http.Response, err error) {
	err = retry.Do(ctx, func() (err error) {
		response, err = f.attempt(ctx, url, at, end) //nolint:bodyclose // The caller does.
		return err
	}, failedRequest)
	return response, err
}

// attempt signs each request anew, since a signature expires.
func (f *File) attempt(ctx context.Context, url string, at, end int64) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, scrub(err)
	}
	request.Header.Set("Accept-Encoding", "identity")
	if end >= 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", at, end-1))
	} else if at > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", at))
	}
	if f.s3 != nil {
		if err := f.s3.sign(request); err != nil {
			return nil, err
		}
	}
	response, err := f.client.Do(request)
	if err != nil {
		return nil, noAnswer(err)
	}
	if err := f.accept(response, at); err != nil {
		_ = response.Body.Close() // The answer is of no use.
		return nil, err
	}
	return response, nil
}

// scrub removes any URL's secrets from an error of the HTTP client.
func scrub(err error) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	return errors.New(secrets.ReplaceAllString(err.Error(), "$1"))
}

// accept checks that a response starts at the right byte of a file of the right size.
func (f *File) accept(r *http.Response, at int64) error {
	size := r.ContentLength
	switch r.StatusCode {
	case http.StatusOK:
	case http.StatusPartialContent:
		var first, last int64
		if _, err := fmt.Sscanf(r.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &size); err != nil || first != at || size <= last {
			return errors.New("the server answered with another range than the one asked for")
		}
	case http.StatusRequestedRangeNotSatisfiable:
		if !f.started {
			return errors.New("the file is empty")
		}
		return ErrReplaced
	default:
		return readFailure(r)
	}
	etag := r.Header.Get("ETag")
	switch {
	case !f.started:
		f.started, f.Size, f.etag = true, size, etag
	case size != f.Size && size >= 0 && f.Size >= 0:
		return ErrReplaced
	case r.StatusCode == http.StatusOK && at > 0:
		return errNoRanges
	case etag != f.etag:
		f.varied.Store(true)
	}
	return nil
}
