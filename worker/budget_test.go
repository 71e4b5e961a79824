package worker

import "testing"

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
