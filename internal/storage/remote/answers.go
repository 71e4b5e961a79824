package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
)

const (
	retries      = 6
	firstBackoff = 100 * time.Millisecond
	maxRedirects = 10
	regionHeader = "X-Amz-Bucket-Region"
)

var backoff = retry.Backoff{First: firstBackoff, Growth: 2, Longest: time.Minute}

// pause is as long as the server asks, and otherwise grows.
func pause(_, _ time.Duration, earlier int, r *http.Response) time.Duration {
	if r != nil {
		if wait, asked := retry.After(r); asked {
			return wait
		}
	}
	return backoff.Pause(earlier)
}

func worthRetrying(ctx context.Context, r *http.Response, err error) (bool, error) {
	if pause(0, 0, 0, r) > retry.LongestAsked {
		return false, nil
	}
	return retryablehttp.DefaultRetryPolicy(ctx, r, err)
}

// redirect keeps our secrets from the next host: Go would name the last URL, with any
// signature in its query, and pass on a session token.
func redirect(next *http.Request, earlier []*http.Request) error {
	if len(earlier) >= maxRedirects {
		// The retrying client knows this error by its words.
		return errors.New("stopped after 10 redirects")
	}
	signed := earlier[0].Header.Get("X-Amz-Date") != ""
	if signed && next.Response.Header.Get(regionHeader) != "" {
		return http.ErrUseLastResponse // It must be signed for that region.
	}
	next.Header.Del("Referer")
	if signed && next.URL.Host != earlier[0].URL.Host {
		for name := range next.Header {
			if name == "Authorization" || strings.HasPrefix(name, "X-Amz-") {
				next.Header.Del(name)
			}
		}
	}
	return nil
}

// A failure is what may be kept of an error response. The rest of one from S3 can
// repeat the signature.
type failure struct {
	status                int
	code, message, region string
	wait                  time.Duration
	// refusal is set if the URL is an s3:// one, whose credentials we know of.
	refusal error
}

var (
	errorCode    = regexp.MustCompile(`<Code>(\w{1,64})</Code>`)
	errorMessage = regexp.MustCompile(`<Message>([^<]*)</Message>`)
	errorRegion  = regexp.MustCompile(`<Region>([\w-]{1,64})</Region>`)
)

func readFailure(r *http.Response) *failure {
	body, _ := io.ReadAll(io.LimitReader(r.Body, 4096)) // The status is the main thing.
	find := func(element *regexp.Regexp) string {
		if match := element.FindSubmatch(body); match != nil {
			return string(match[1])
		}
		return ""
	}
	wait, _ := retry.After(r)
	return &failure{status: r.StatusCode, code: find(errorCode), message: html.UnescapeString(find(errorMessage)), region: cmp.Or(r.Header.Get(regionHeader), find(errorRegion)), wait: wait}
}

func (f *failure) Error() string {
	text := fmt.Sprintf("the server answered %d %s", f.status, http.StatusText(f.status))
	switch {
	case f.refusal != nil:
		return text + ": " + f.refusal.Error()
	case f.code != "":
		text += " (" + f.code + ")"
	}
	switch {
	case f.status == http.StatusForbidden:
		text += ": the credentials are wrong or missing, or the URL has expired"
	case f.wait > 0:
		text += fmt.Sprintf(": it asks for a pause of %s", f.wait.Round(time.Second))
	}
	return text
}

func (f *failure) Unwrap() error { return f.refusal }
