// Package step gives tasks typed arguments, and blocks typed sections.
package step

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/task"
)

// A Kind runs the tasks whose task.Kind is its name.
type Kind interface {
	Name() string
	Execute(ctx context.Context, in bulk.Inputs, args json.RawMessage) ([][]byte, error)
}

// Func is a Kind whose arguments are an A.
type Func[A any] struct {
	Kind string
	Run  func(ctx context.Context, in bulk.Inputs, args A) ([][]byte, error)
}

// Name implements Kind.
func (f Func[A]) Name() string { return f.Kind }

// Execute implements Kind.
func (f Func[A]) Execute(ctx context.Context, in bulk.Inputs, raw json.RawMessage) ([][]byte, error) {
	var args A
	if err := json.Unmarshal(raw, &args); err != nil {
		return nil, fmt.Errorf("arguments of a %s task: %w", f.Kind, err)
	}
	return f.Run(ctx, in, args)
}

// Stage runs count tasks, each of about memory bytes, as one stage. Task i
// makes the block Block(stage, i).
func (f Func[A]) Stage(ctx context.Context, r bulk.Runner, stage string, count int, memory int64, args func(i int) A) error {
	tasks := make([]task.Task, count)
	for i := range tasks {
		tasks[i] = task.Task{Kind: f.Kind, Output: Block(stage, i), Args: JSON(args(i)), Memory: memory}
	}
	return r.Run(ctx, stage, tasks)
}

// One runs a stage of a single task.
func (f Func[A]) One(ctx context.Context, r bulk.Runner, stage string, memory int64, args A) error {
	return f.Stage(ctx, r, stage, 1, memory, func(int) A { return args })
}

// Shared is like One, and also has every worker fetch the task's block in advance.
func (f Func[A]) Shared(ctx context.Context, r bulk.Runner, stage string, memory int64, args A) error {
	return r.Run(ctx, stage, []task.Task{{Kind: f.Kind, Output: Block(stage, 0), Args: JSON(args), Memory: memory, Shared: true}})
}

// Refuse wraps an error so that it ends the job at once, with no retry. It returns nil for nil.
func Refuse(err error) error {
	if err == nil {
		return nil
	}
	return &task.RefusedError{Cause: err.Error()}
}

// Block names the output of a stage's task.
func Block(stage string, i int) string { return fmt.Sprintf("%s/%05d", stage, i) }

// Cut returns the i-th of parts nearly equal ranges of [0, n).
func Cut(n, parts, i int) (lo, hi int) {
	return int(int64(n) * int64(i) / int64(parts)), int(int64(n) * int64(i+1) / int64(parts))
}

// Ceil divides, rounding up.
func Ceil[T int | int64](a, b T) T { return (a + b - 1) / b }
