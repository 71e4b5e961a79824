// Package outlook lets a plan tell whoever runs it what lies ahead. No result depends on that.
package outlook

import (
	"context"
	"time"
)

// A Stage is what is expected of one that has yet to run.
type Stage struct {
	Name  string
	Tasks int
	// Work is the time of all its tasks on one core of a recent processor, roughly.
	Work time.Duration
	// Bytes is what they write, and Requests what they ask of the store.
	Bytes, Requests int64
}

// A Listener hears from a plan. Either function may be nil.
type Listener struct {
	// Sized is told of a graph that tasks have read.
	Sized func(vertices int, edges int64)
	// Expect is told of all the stages that are left, once the trials have chosen a scheme.
	Expect func([]Stage)
}

type key struct{}

// With returns a context under which a plan speaks to a listener.
func With(ctx context.Context, l Listener) context.Context { return context.WithValue(ctx, key{}, l) }

// Sized tells the context's listener, if there is one.
func Sized(ctx context.Context, vertices int, edges int64) {
	if l, _ := ctx.Value(key{}).(Listener); l.Sized != nil {
		l.Sized(vertices, edges)
	}
}

// Expect tells the context's listener, if there is one.
func Expect(ctx context.Context, stages []Stage) {
	if l, _ := ctx.Value(key{}).(Listener); l.Expect != nil {
		l.Expect(stages)
	}
}
