// Package retry repeats what waiting may cure. It differs from package backoff
// only in returning the operation's own error, which users will read.
package retry

import (
	"context"
	"time"

	"github.com/cenkalti/backoff/v7"
)

// A Policy says how often and how long to try.
type Policy struct {
	// Wait is the first pause. With Double, the pauses grow and vary by half.
	Wait   time.Duration
	Double bool
	// Tries and Within each end the trying, unless they are 0.
	Tries  uint
	Within time.Duration
	// Curable picks the errors that are worth another try.
	Curable func(error) bool
	// Waiting, if set, hears of each error before its pause.
	Waiting func(error)
}

// Do returns the operation's last error, or the context's.
func (p Policy) Do(ctx context.Context, operation func() error) error {
	var pauses backoff.BackOff = backoff.NewConstantBackOff(p.Wait)
	if p.Double {
		pauses = &backoff.ExponentialBackOff{InitialInterval: p.Wait, Multiplier: 2, RandomizationFactor: 0.5, MaxInterval: time.Minute}
	}
	var last error
	attempt := func() (struct{}, error) {
		last = operation()
		if last != nil && !p.Curable(last) {
			return struct{}{}, backoff.Permanent(last)
		}
		return struct{}{}, last
	}
	notify := func(err error, _ time.Duration) {
		if p.Waiting != nil {
			p.Waiting(err)
		}
	}
	_, err := backoff.Retry(ctx, attempt, backoff.WithBackOff(pauses), backoff.WithNotify(notify),
		backoff.WithMaxTries(p.Tries), backoff.WithMaxElapsedTime(p.Within))
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return last
}
