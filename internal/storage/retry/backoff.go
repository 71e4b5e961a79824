package retry

import (
	"context"
	"math"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

// A Backoff is a row of growing pauses, for a caller that counts its own failures.
type Backoff struct {
	First, Longest time.Duration
	Growth         float64
}

// Pause is the one after so many earlier ones. It varies by half, so that a fleet
// does not come back all at once.
func (b Backoff) Pause(earlier int) time.Duration {
	mean := min(float64(b.First)*math.Pow(b.Growth, float64(earlier)), float64(b.Longest))
	return time.Duration(mean * (0.5 + rand.Float64()))
}

// Sleep takes that pause.
func (b Backoff) Sleep(ctx context.Context, earlier int) { Sleep(ctx, b.Pause(earlier)) }

// Sleep ends early if the context does.
func Sleep(ctx context.Context, pause time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(pause):
	}
}

// LongestAsked is the longest pause that a server can ask us for.
const LongestAsked = 5 * time.Minute

// After returns the pause that a response's Retry-After header asks for, if any.
func After(r *http.Response) (pause time.Duration, asked bool) {
	text := r.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second, true
	}
	if when, err := http.ParseTime(text); err == nil {
		return max(0, time.Until(when)), true
	}
	return 0, false
}
