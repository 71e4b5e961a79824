// Package retry repeats an operation whose error may pass with time. Every pause before
// a retry in this module comes from a Policy.
package retry

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// A Policy says which errors to retry, and how often.
type Policy struct {
	// First is the first pause. Each later one is Growth times the one before, up to Longest.
	// Without a Growth, all pauses are like the first.
	First, Longest time.Duration
	Growth         float64
	// Retries limits the number of retries, and Within the time since the first attempt.
	// Zero means no limit.
	Retries int
	Within  time.Duration
	// Curable picks the errors that the policy applies to.
	Curable func(error) bool
	// Asked, if set, returns the pause that a server has asked for. That replaces the policy's own.
	Asked func(error) (pause time.Duration, asked bool)
	// Waiting, if set, is called with each error before its pause.
	Waiting func(error)
}

// Do runs an operation until it succeeds. The first policy that applies to an error decides
// whether to retry, and each policy counts its own retries. Do returns the operation's last
// error, or the context's if that has ended.
func Do(ctx context.Context, operation func() error, policies ...Policy) error {
	start, retries := time.Now(), make([]int, len(policies))
	for {
		err := operation()
		if err == nil {
			return nil
		}
		i := slices.IndexFunc(policies, func(p Policy) bool { return p.Curable(err) })
		if i < 0 || ctx.Err() != nil || policies[i].isSpent(retries[i], start) {
			return cmp.Or(ctx.Err(), err)
		}
		policies[i].wait(ctx, err, retries[i])
		if ctx.Err() != nil {
			return ctx.Err()
		}
		retries[i]++
	}
}

func (p Policy) isSpent(retries int, start time.Time) bool {
	return p.Retries > 0 && retries >= p.Retries || p.Within > 0 && time.Since(start) >= p.Within
}

func (p Policy) wait(ctx context.Context, err error, retries int) {
	if p.Waiting != nil {
		p.Waiting(err)
	}
	pause := p.Pause(retries)
	if p.Asked != nil {
		if wanted, asked := p.Asked(err); asked {
			pause = wanted
		}
	}
	Sleep(ctx, pause)
}

// Pause returns the pause that follows a number of earlier ones. It is random, from half to
// one and a half times its mean, so that a fleet does not retry all at once.
func (p Policy) Pause(earlier int) time.Duration {
	mean := float64(p.First)
	if p.Growth > 0 {
		mean = min(mean*math.Pow(p.Growth, float64(earlier)), float64(p.Longest))
	}
	return time.Duration(mean * (0.5 + rand.Float64()))
}

// Sleep waits for a time, or until the context ends.
func Sleep(ctx context.Context, pause time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(pause):
	}
}
