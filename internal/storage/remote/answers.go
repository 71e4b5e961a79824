package remote

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
)

const (
	maxRedirects = 10
	regionHeader = "X-Amz-Bucket-Region"
)

var errRedirects = fmt.Errorf("stopped after %d redirects", maxRedirects)

// A networkError is a request that got no answer, for a cause that may pass.
type networkError struct{ error }

// noAnswer describes an error of the HTTP client.
func noAnswer(err error) error {
	isFinal := errors.Is(err, errRedirects) || errors.Is(err, http.ErrSchemeMismatch) || errors.As(err, new(*tls.CertificateVerificationError))
	if isFinal {
		return scrub(err)
	}
	return networkError{scrub(err)}
}

// failedRequest retries a request that got no answer, or that the server could not serve.
var failedRequest = retry.Policy{
	First: 100 * time.Millisecond, Growth: 2, Longest: time.Minute, Retries: 6,
	Curable: func(err error) bool {
		if f, answered := errors.AsType[*failure](err); answered {
			return f.mayPass()
		}
		return errors.As(err, new(networkError))
	},
	Asked: func(err error) (time.Duration, bool) {
		if f, answered := errors.AsType[*failure](err); answered {
			return f.wait, f.asksToWait
		}
		return 0, false
	},
}

// redirect keeps our secrets from the next host: Go would name the last URL, with any
// signature in its query, and pass on a session token.
func redirect(next *http.Request, earlier []*http.Request) error {
	if len(earlier) >= maxRedirects {
		return errRedirects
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
	asksToWait            bool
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
	f := &failure{status: r.StatusCode, code: find(errorCode), message: html.UnescapeString(find(errorMessage))}
	f.region = cmp.Or(r.Header.Get(regionHeader), find(errorRegion))
	f.wait, f.asksToWait = retry.After(r)
	return f
}

func (f *failure) mayPass() bool {
	isServerError := f.status >= http.StatusInternalServerError && f.status != http.StatusNotImplemented
	return (isServerError || f.status == http.StatusTooManyRequests) && f.wait <= retry.LongestAsked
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
