// Package remote reads one version of a file at an http(s):// or s3:// URL.
package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// ErrReplaced reports a file that changed between two requests.
var ErrReplaced = errors.New("the file was replaced while it was being read")

const (
	retries      = 6
	firstBackoff = 100 * time.Millisecond
	// longestBackoff also caps what a Retry-After header can ask for.
	longestBackoff = 20 * time.Second
)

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

	url     string
	client  *retryablehttp.Client
	sign    func(*http.Request) error
	started bool
	etag    string
}

// New prepares to read a URL. Errors do not repeat the URL.
func New(location string) (*File, error) {
	f := &File{Size: -1, url: location, sign: func(*http.Request) error { return nil }}
	var transport *http.Transport
	var err error
	if s3conf.IsURL(location) {
		transport, err = f.useS3(location)
	} else if u, bad := url.Parse(location); bad != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		err = errors.New("this is not an http://, https:// or s3:// URL")
	} else {
		transport, err = s3conf.Transport(os.Getenv("AWS_CA_BUNDLE"))
	}
	// Left to itself, the client would print the URL in its log and its last error.
	f.client = &retryablehttp.Client{
		HTTPClient: &http.Client{Transport: transport}, ErrorHandler: retryablehttp.PassthroughErrorHandler,
		RetryMax: retries, RetryWaitMin: firstBackoff, RetryWaitMax: longestBackoff, CheckRetry: retryablehttp.DefaultRetryPolicy,
		Backoff: func(least, most time.Duration, attempt int, r *http.Response) time.Duration {
			return min(most, retryablehttp.DefaultBackoff(least, most, attempt, r))
		},
	}
	return f, err
}

// Close drops the idle connections.
func (f *File) Close() { f.client.HTTPClient.CloseIdleConnections() }

// errNoRanges reports a whole file in answer to a range request.
var errNoRanges = errors.New("the server ignores range requests")

// get asks for the bytes from at to end. An end of -1 is the file's. The first
// request may be answered with the whole file.
func (f *File) get(ctx context.Context, at, end int64) (*http.Response, error) {
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, f.url, nil)
	if err != nil {
		return nil, scrub(err)
	}
	request.Header.Set("Accept-Encoding", "identity")
	if end >= 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", at, end-1))
	} else if at > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", at))
	}
	if f.etag != "" && !strings.HasPrefix(f.etag, "W/") {
		request.Header.Set("If-Match", f.etag)
	}
	if err := f.sign(request.Request); err != nil {
		return nil, err
	}
	response, err := f.client.Do(request)
	if err == nil {
		err = f.accept(response, at)
	} else {
		err = cmp.Or(ctx.Err(), scrub(err))
	}
	if err != nil && response != nil {
		_ = response.Body.Close() // The answer is of no use.
	}
	return response, err
}

// scrub removes any URL's secrets from an error of the HTTP client.
func scrub(err error) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	return errors.New(secrets.ReplaceAllString(err.Error(), "$1"))
}

var errorCode = regexp.MustCompile(`<Code>(\w{1,64})</Code>`)

// accept checks that a response starts at the right byte of the right file.
func (f *File) accept(r *http.Response, at int64) error {
	size := r.ContentLength
	switch r.StatusCode {
	case http.StatusOK:
	case http.StatusPartialContent:
		var first, last int64
		if _, err := fmt.Sscanf(r.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &size); err != nil || first != at || size <= last {
			return errors.New("the server answered with another range than the one asked for")
		}
	case http.StatusPreconditionFailed, http.StatusRequestedRangeNotSatisfiable:
		if !f.started {
			return errors.New("the file is empty")
		}
		return ErrReplaced
	default:
		// The rest of an S3 error can repeat the signature.
		body, _ := io.ReadAll(io.LimitReader(r.Body, 4096))
		status := fmt.Sprintf("the server answered %d %s", r.StatusCode, http.StatusText(r.StatusCode))
		if code := errorCode.FindSubmatch(body); code != nil {
			status += " (" + string(code[1]) + ")"
		}
		if r.StatusCode == http.StatusForbidden {
			status += ": the credentials are wrong or missing, or the URL has expired"
		}
		return errors.New(status)
	}
	etag := r.Header.Get("ETag")
	switch {
	case !f.started:
		f.started, f.Size, f.etag = true, size, etag
	case etag != f.etag || size != f.Size && size >= 0 && f.Size >= 0:
		return ErrReplaced
	case r.StatusCode == http.StatusOK && at > 0:
		return errNoRanges
	}
	return nil
}
