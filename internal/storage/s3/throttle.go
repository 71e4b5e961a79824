package s3

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
)

const (
	// The window shrinks by a share for each round of requests that is pushed back, and
	// grows by a step for each request that is served.
	widestWindow = 4096
	shrinkTo     = 0.7
	growBy       = 0.125
	// longestHold lets others pass a large transfer, which is only one request to the store.
	longestHold = time.Second
	// A store that does nothing but push back is waited for so long: less if it has
	// never served us, so that a command with a wrong address soon says so.
	patience, firstPatience = 2 * time.Minute, 5 * time.Second
)

// rest is how long a request that was pushed back keeps its place, by the number of
// such rounds in a row. It is what slows a window of one.
var rest = retry.Policy{First: 15 * time.Millisecond, Growth: 1.5, Longest: 2 * time.Second}

// A throttle is a transport that bounds the requests in flight by what the store will
// take, as TCP bounds packets. Requests that must wait go in the order of their coming.
type throttle struct {
	next http.RoundTripper

	mu       sync.Mutex
	window   float64
	inFlight int
	waiting  []chan struct{}
	// round counts the times that the window has shrunk. The requests of earlier rounds
	// were sent too fast for a reason that has been dealt with.
	round int
	// refusedRounds have been pushed back in a row, since refusedSince.
	refusedRounds int
	refusedSince  time.Time
	hasServed     bool
}

func newThrottle(next http.RoundTripper) *throttle {
	return &throttle{next: next, window: widestWindow}
}

func pushesBack(status int) bool {
	return status == http.StatusServiceUnavailable || status == http.StatusTooManyRequests
}

func (t *throttle) RoundTrip(r *http.Request) (*http.Response, error) {
	round := t.enter(r.Context())
	leave := sync.OnceFunc(t.leave)
	defer leave()
	hold := time.AfterFunc(longestHold, leave)
	response, err := t.next.RoundTrip(r)
	hold.Stop()
	switch {
	case err != nil:
	case pushesBack(response.StatusCode):
		asked, _ := retry.After(response)
		retry.Sleep(r.Context(), max(rest.Pause(t.pushedBack(round)), min(asked, retry.LongestAsked)))
	default:
		t.served()
	}
	return response, err
}

// enter takes a place. It stops waiting if the context ends, and the request then fails.
func (t *throttle) enter(ctx context.Context) (round int) {
	admitted := make(chan struct{})
	t.mu.Lock()
	t.waiting = append(t.waiting, admitted)
	t.admit()
	t.mu.Unlock()
	select {
	case <-admitted:
	case <-ctx.Done():
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if i := slices.Index(t.waiting, admitted); i >= 0 {
		t.waiting = slices.Delete(t.waiting, i, i+1)
		t.inFlight++
	}
	return t.round
}

func (t *throttle) admit() {
	for len(t.waiting) > 0 && t.inFlight < int(t.window) {
		close(t.waiting[0])
		t.waiting = t.waiting[1:]
		t.inFlight++
	}
}

func (t *throttle) leave() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.inFlight--
	t.admit()
}

func (t *throttle) served() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.window = min(widestWindow, t.window+growBy)
	t.refusedRounds, t.hasServed = 0, true
}

// pushedBack returns how many rounds in a row had been pushed back before.
func (t *throttle) pushedBack(round int) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if round == t.round {
		t.window = max(1, shrinkTo*min(t.window, float64(t.inFlight)))
		t.round++
		if t.refusedRounds == 0 {
			t.refusedSince = time.Now()
		}
		t.refusedRounds++
	}
	return max(0, t.refusedRounds-1)
}

// hopeful is false once the store has done nothing but push back for too long.
func (t *throttle) hopeful() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	limit := firstPatience
	if t.hasServed {
		limit = patience
	}
	return t.refusedRounds == 0 || time.Since(t.refusedSince) < limit
}
