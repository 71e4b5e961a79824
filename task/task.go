// Package task is the interface between the labelling schemes and the services that run
// them. A scheme plans through a Runner, which the coordinator implements. Its tasks
// compute from Inputs, which the worker implements.
//
// Everything that passes between tasks is a block: a named, immutable list of
// byte sections. Names are relative to the job, such as "sweep/00012".
package task

import (
	"context"
	"encoding/json"
	"fmt"
)

// A Task is a pure function from blocks to one new block, so running it twice
// is harmless and it is done exactly when its output exists.
type Task struct {
	// Kind selects the function.
	Kind string `json:"kind"`
	// Output names the block that the task makes.
	Output string `json:"output"`
	// Args holds the function's parameters, a few kilobytes at most.
	Args json.RawMessage `json:"args"`
	// Memory estimates the task's peak heap in bytes. It leaves out mapped inputs, and
	// data that the worker may keep on disk.
	Memory int64 `json:"memory"`
	// Shared says that many later tasks will open the output, so workers fetch it early.
	Shared bool `json:"shared,omitempty"`
	// Lineage passes from the coordinator to the worker, and ties the task to the
	// blocks that came before it. A plan leaves it empty.
	Lineage json.RawMessage `json:"lineage,omitempty"`
}

// A Reader fetches single sections. It is safe for concurrent use.
type Reader interface {
	// Section returns a checked, 8-byte-aligned copy of one section, without
	// fetching the rest of the block.
	Section(ctx context.Context, block string, index int) ([]byte, error)
}

// Inputs is what a running task may read.
type Inputs interface {
	Reader
	// Open returns every section of a block that many tasks share, checked and
	// aligned to 64 bytes. They are read-only and valid until the task returns.
	Open(ctx context.Context, block string) ([][]byte, error)
}

// A Runner carries out a plan. Plans are deterministic and are replayed from
// the start after any interruption; finished tasks make the replay quick.
type Runner interface {
	Reader
	// Run returns once every task's output exists. A plan names each stage
	// once, and every output of a stage is named stage + "/" + something.
	Run(ctx context.Context, stage string, tasks []Task) error
	// Note tells the user of a decision, in one sentence. One that starts with "warning: "
	// also shows in the job's status.
	Note(text string)
}

// DamagedError reports a block that is missing, fails its checksum, or was made by another job or
// task. The coordinator recovers by deleting the block and replaying the plan.
type DamagedError struct {
	Block string
	Cause string
}

func (e *DamagedError) Error() string {
	return fmt.Sprintf("block %s is damaged: %s", e.Block, e.Cause)
}

// RefusedError reports a fault of the input or the options, such as a cycle in
// an order. Trying again cannot help, so it ends the job at once.
type RefusedError struct {
	Cause string
}

func (e *RefusedError) Error() string { return e.Cause }
