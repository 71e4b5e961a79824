package retry

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

var errBusy, errDown, errFinal = errors.New("busy"), errors.New("down"), errors.New("final")

func only(kind error) func(error) bool {
	return func(err error) bool { return errors.Is(err, kind) }
}

// run gives Do an operation with these results, the last of which repeats.
func run(ctx context.Context, results []error, policies ...Policy) (attempts int, took time.Duration, err error) {
	start := time.Now()
	err = Do(ctx, func() error {
		attempts++
		return results[min(attempts, len(results))-1]
	}, policies...)
	return attempts, time.Since(start), err
}

func TestEachPolicyCountsItsOwnRetries(t *testing.T) {
	busy, down := Policy{Retries: 3, Curable: only(errBusy)}, Policy{Retries: 1, Curable: only(errDown)}
	for _, c := range []struct {
		results  []error
		attempts int
		want     error
	}{
		{[]error{nil}, 1, nil},
		{[]error{errFinal}, 1, errFinal},
		{[]error{errBusy}, 4, errBusy},
		{[]error{errBusy, errDown, errBusy, errBusy, nil}, 5, nil},
		{[]error{errDown, errBusy, errDown}, 3, errDown},
	} {
		if attempts, _, err := run(t.Context(), c.results, busy, down); attempts != c.attempts || !errors.Is(err, c.want) {
			t.Errorf("%v: got %v after %d attempts", c.results, err, attempts)
		}
	}
}

func TestLimitsOfTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		heard := 0
		p := Policy{First: time.Second, Within: time.Minute, Curable: only(errBusy), Waiting: func(error) { heard++ }}
		attempts, took, err := run(t.Context(), []error{errBusy}, p)
		if !errors.Is(err, errBusy) || took < time.Minute || took > 62*time.Second || heard != attempts-1 {
			t.Errorf("got %v after %v and %d attempts, of which %d were reported", err, took, attempts, heard)
		}

		p.Asked = func(error) (time.Duration, bool) { return 7 * time.Second, true }
		if _, took, err := run(t.Context(), []error{errBusy, nil}, p); err != nil || took != 7*time.Second {
			t.Errorf("asked for 7s: got %v after %v", err, took)
		}

		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		if attempts, took, err := run(ctx, []error{errBusy}, p); !errors.Is(err, context.DeadlineExceeded) || took != 10*time.Second || attempts != 2 {
			t.Errorf("with a deadline: got %v after %v and %d attempts", err, took, attempts)
		}
	})
}

func TestPausesGrowToTheLongest(t *testing.T) {
	p := Policy{First: time.Second, Growth: 2, Longest: time.Minute}
	for earlier, mean := range map[int]time.Duration{0: time.Second, 3: 8 * time.Second, 6: time.Minute, 5000: time.Minute} {
		if got := p.Pause(earlier); got < mean/2 || got > mean*3/2 {
			t.Errorf("after %d pauses: got %v, want about %v", earlier, got, mean)
		}
	}
}
