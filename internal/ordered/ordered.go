// Package ordered does work ahead of the one who takes its results in order.
package ordered

import (
	"context"
	"iter"

	"golang.org/x/sync/errgroup"
)

// Each calls work on up to ahead items at once, and take with each result in the
// order of the items. It stops at the first error, which may be an item's own.
func Each[I, R any](ctx context.Context, ahead int, items iter.Seq2[I, error], work func(context.Context, I) (R, error), take func(R) error) error {
	group, ctx := errgroup.WithContext(ctx)
	// Each item has a channel for its result. One of them is always with take.
	results := make(chan chan R, ahead-1)
	group.Go(func() error {
		defer close(results)
		for item, err := range items {
			if err != nil {
				return err
			}
			result := make(chan R, 1)
			select {
			case results <- result:
			case <-ctx.Done():
				return ctx.Err()
			}
			group.Go(func() error {
				r, err := work(ctx, item)
				if err == nil {
					result <- r
				}
				return err
			})
		}
		return nil
	})
	group.Go(func() error {
		for result := range results {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case r := <-result:
				if err := take(r); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return group.Wait()
}

// Of returns the items of a slice, for Each.
func Of[I any](items []I) iter.Seq2[I, error] {
	return func(yield func(I, error) bool) {
		for _, item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
}
