package worker

import (
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

const mib = 1 << 20

func TestATasksAllowanceGrowsWithTheWorkersMemory(t *testing.T) {
	const slots, lanes, need = 2, 2, 64 << 20
	for limit, want := range map[int64]int64{0: 512 << 20, 1 << 30: 128 << 20, 64 << 30: 8 << 30} {
		b := newBudget(limit, slots, lanes)
		// Every lane can hold a small task at once, so none of these waits.
		for range slots * lanes {
			if got, _, err := b.acquire(t.Context(), need); got != want || err != nil {
				t.Errorf("with a limit of %d, the allowance is %d and not %d: %v", limit, got, want, err)
			}
		}
	}
}

func TestPortions(t *testing.T) {
	b := newBudget(400*mib, 2, 1)
	for need, want := range map[int64]int64{10: 85, 140: 150, 150: 150, 151: 226, 290: 300, 400: 300} {
		if got := b.portion(need * mib); got != want*mib {
			t.Errorf("a task of %d MiB gets %d, want %d", need, got/mib, want)
		}
	}
}

func TestALargeTaskGetsItsTurnAndOthersWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBudget(400*mib, 2, 1)
		var running atomic.Int64
		start := func(need int64) (end chan struct{}) {
			end = make(chan struct{})
			go func() {
				_, release, err := b.acquire(t.Context(), need*mib)
				testbed.NoError(t, err)
				running.Add(need)
				<-end
				running.Add(-need)
				release()
			}()
			synctest.Wait()
			return end
		}
		// The last task would fit beside the first, but must not overtake the large one.
		needs := []int64{10, 390, 20}
		ends := []chan struct{}{start(needs[0]), start(needs[1]), start(needs[2])}
		for i, end := range ends {
			if running.Load() != needs[i] || b.waiting.Load() != int64(2-i) {
				t.Errorf("step %d: tasks of %d MiB run, and %d wait", i, running.Load(), b.waiting.Load())
			}
			close(end)
			synctest.Wait()
		}
		if _, _, err := b.acquire(t.Context(), 401*mib); !errors.As(err, new(tooLargeError)) {
			t.Errorf("a task over the limit gave %v", err)
		}
	})
}

func TestNoMoreSlotsThanFit(t *testing.T) {
	for limit, want := range map[int64]int{0: 16, 64 * mib: 1, 409 * mib: 2, 819 * mib: 4, 64 << 30: 16} {
		if got := slotsFor(limit, 16); got != want {
			t.Errorf("%d MiB gave %d slots, want %d", limit/mib, got, want)
		}
	}
}
