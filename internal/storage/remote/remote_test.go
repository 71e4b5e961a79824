package remote

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func download(t *testing.T, url string) ([]byte, error) {
	body, err := testbed.Must(New(url)).Stream(t.Context())
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return io.ReadAll(body)
}

func TestARedirectCarriesNoSecret(t *testing.T) {
	next := serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, "headers: ", r.Header) })
	first := serve(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, next, http.StatusTemporaryRedirect) })
	testbed.S3{URL: first}.Use(t)
	t.Setenv("AWS_SESSION_TOKEN", "secret")
	for _, url := range []string{first + "/g?X-Amz-Signature=secret", "s3://bucket/g"} {
		got, err := download(t, url)
		if err != nil || !bytes.HasPrefix(got, []byte("headers")) || bytes.Contains(got, []byte("secret")) || bytes.Contains(got, []byte("Signature")) {
			t.Errorf("%s: %s, %v", url, got, err)
		}
	}
}

func TestRetryAfterIsObeyedOrReported(t *testing.T) {
	asked := func(text string) time.Duration {
		answer := &http.Response{StatusCode: http.StatusServiceUnavailable, Header: http.Header{"Retry-After": {text}}, Body: http.NoBody}
		pause, _ := failedRequest.Asked(readFailure(answer))
		return pause
	}
	if got := asked("30"); got != 30*time.Second {
		t.Errorf("asked for 30 seconds, it waits %s", got)
	}
	if got := asked(time.Now().Add(2 * time.Minute).UTC().Format(http.TimeFormat)); got < time.Minute {
		t.Errorf("asked for two minutes, it waits %s", got)
	}
	var requests atomic.Int64
	_, err := download(t, serve(t, func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(http.StatusTooManyRequests)
	}))
	if requests.Load() != 1 || !strings.Contains(fmt.Sprint(err), "a pause of 1h") {
		t.Errorf("asked for an hour: %v, after %d requests", err, requests.Load())
	}
}

func TestAStreamTellsAMirrorFromAnotherFile(t *testing.T) {
	file := bytes.Repeat([]byte("a b\n"), 50_000)
	other := append([]byte("x"), file[1:]...)
	for _, later := range [][]byte{file, other} {
		var requests atomic.Int64
		got, err := download(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
			n := requests.Add(1)
			send := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				w.Header().Set("ETag", fmt.Sprintf(`"%d"`, n))
				http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(map[bool][]byte{true: file, false: later}[n == 1]))
			})
			if n <= 3 {
				testbed.CutBody(w, r, send)
			}
			send(w, r)
		}))
		if isMirror := bytes.Equal(later, file); isMirror && (err != nil || !bytes.Equal(got, file)) || !isMirror && !errors.Is(err, ErrReplaced) {
			t.Errorf("from a mirror (%v): %d bytes, %v", isMirror, len(got), err)
		}
	}
}
