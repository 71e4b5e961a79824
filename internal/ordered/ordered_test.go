package ordered

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
)

func TestResultsComeInOrderAndFewAhead(t *testing.T) {
	const ahead = 3
	var started atomic.Int64
	var got []int
	secondDone := make(chan struct{})
	work := func(_ context.Context, i int) (int, error) {
		started.Add(1)
		switch i {
		case 0:
			<-secondDone
		case 1:
			close(secondDone)
		case 7:
			return 0, errors.ErrUnsupported
		}
		return i, nil
	}
	items := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
	err := Each(t.Context(), ahead, Of(items), work, func(i int) error {
		if int(started.Load()) > i+ahead {
			t.Errorf("%d were started before %d was taken", started.Load(), i)
		}
		got = append(got, i)
		return nil
	})
	if !errors.Is(err, errors.ErrUnsupported) || len(got) < 7-ahead || len(got) > 7 || !slices.Equal(got, items[:len(got)]) {
		t.Errorf("took %v, and then %v", got, err)
	}
}
