// Package inmemory runs a plan's tasks one after another, with its blocks in a
// map. It is for estimates, and for graphs so small that a queue would be all of
// the cost.
package inmemory

import (
	"context"
	"fmt"

	"github.com/reachlabel/reachlabel/task"
)

// A Runner implements task.Runner and task.Inputs.
type Runner struct {
	// Tasks counts the tasks of each stage.
	Tasks map[string]int

	blocks  map[string][][]byte
	execute func(context.Context, task.Inputs, task.Task) ([][]byte, error)
}

// New returns a runner that holds a job's input blocks.
func New(inputs map[string][][]byte, execute func(context.Context, task.Inputs, task.Task) ([][]byte, error)) Runner {
	r := Runner{Tasks: map[string]int{}, blocks: map[string][][]byte{}, execute: execute}
	for name, sections := range inputs {
		r.keep(name, sections)
	}
	return r
}

// Open implements task.Inputs.
func (r Runner) Open(_ context.Context, block string) ([][]byte, error) {
	sections, found := r.blocks[block]
	if !found {
		return nil, fmt.Errorf("block %s was never made", block)
	}
	return sections, nil
}

// Section implements task.Reader.
func (r Runner) Section(ctx context.Context, block string, index int) ([]byte, error) {
	sections, err := r.Open(ctx, block)
	if err != nil {
		return nil, err
	}
	return aligned(sections[index]), nil
}

// Run implements task.Runner.
func (r Runner) Run(ctx context.Context, stage string, tasks []task.Task) error {
	if _, twice := r.Tasks[stage]; twice {
		return fmt.Errorf("stage %s was run twice", stage)
	}
	r.Tasks[stage] = len(tasks)
	for _, t := range tasks {
		sections, err := r.execute(ctx, r, t)
		if err != nil {
			return err
		}
		r.keep(t.Output, sections)
	}
	return nil
}

// Note implements task.Runner, and tells nobody.
func (Runner) Note(string) {}

func (r Runner) keep(block string, sections [][]byte) {
	r.blocks[block] = make([][]byte, len(sections))
	for i, section := range sections {
		r.blocks[block][i] = aligned(section)
	}
}

// aligned copies a section. Go aligns an allocation of 16 bytes or more to 8.
func aligned(section []byte) []byte { return append(make([]byte, 0, len(section)+16), section...) }
