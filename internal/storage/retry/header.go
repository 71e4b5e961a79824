package retry

import (
	"net/http"
	"strconv"
	"time"
)

// LongestAsked is the longest pause that a server may ask for.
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
