// Package inmemory runs a plan's tasks one after another, with its blocks in a
// map. It is for estimates, and for graphs so small that a queue would be all of
// the cost.
package inmemory

import (
	"context"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// Encoded is an archive's bytes, which are those that the queue would give.
type Encoded struct {
	File []byte
	// Tasks counts the tasks of each stage.
	Tasks map[string]int
}

// Encode labels g.
func Encode(ctx context.Context, g *graph.Graph, o scheme.Options) (Encoded, error) {
	spec, r, err := start(g, o)
	if err != nil {
		return Encoded{}, err
	}
	result, err := scheme.Plan(ctx, r, spec)
	if err != nil {
		return Encoded{}, err
	}
	file := result.Head
	for _, segment := range result.Segments {
		file = append(file, r.blocks[segment][0]...)
	}
	return Encoded{slices.Clip(file), r.tasks}, nil
}

// Estimate makes the trials that choose a scheme, and stops there.
func Estimate(ctx context.Context, g *graph.Graph, o scheme.Options) (scheme.Forecast, error) {
	spec, r, err := start(g, o)
	if err != nil {
		return scheme.Forecast{}, err
	}
	return scheme.Estimate(ctx, r, spec)
}

func start(g *graph.Graph, o scheme.Options) (scheme.Spec, runner, error) {
	spec, inputs, err := scheme.Ingest(g, o)
	r := runner{blocks: map[string][][]byte{}, tasks: map[string]int{}}
	for name, sections := range inputs {
		r.keep(name, sections)
	}
	return spec, r, err
}

// Labels returns the label of each vertex.
func (e Encoded) Labels(ctx context.Context) ([][]byte, error) {
	r, err := pages.Open(ctx, pages.Bytes(e.File), int64(len(e.File)))
	if err != nil {
		return nil, err
	}
	labels := make([][]byte, r.Vertices)
	var page pages.Locator
	for v := range labels {
		place := v & (1<<r.Shift - 1)
		if place == 0 {
			if page, err = r.Locate(ctx, v>>r.Shift); err != nil {
				return nil, err
			}
		}
		labels[v] = page.Label(e.File, place)
	}
	return labels, nil
}

type runner struct {
	blocks map[string][][]byte
	tasks  map[string]int
}

func (r runner) Open(_ context.Context, block string) ([][]byte, error) {
	sections, found := r.blocks[block]
	if !found {
		return nil, fmt.Errorf("block %s was never made", block)
	}
	return sections, nil
}

func (r runner) Section(ctx context.Context, block string, index int) ([]byte, error) {
	sections, err := r.Open(ctx, block)
	if err != nil {
		return nil, err
	}
	return aligned(sections[index]), nil
}

func (r runner) Run(ctx context.Context, stage string, tasks []task.Task) error {
	if _, twice := r.tasks[stage]; twice {
		return fmt.Errorf("stage %s was run twice", stage)
	}
	r.tasks[stage] = len(tasks)
	for _, t := range tasks {
		sections, err := scheme.Execute(ctx, r, t)
		if err != nil {
			return err
		}
		r.keep(t.Output, sections)
	}
	return nil
}

func (runner) Note(string) {}

func (r runner) keep(block string, sections [][]byte) {
	r.blocks[block] = make([][]byte, len(sections))
	for i, section := range sections {
		r.blocks[block][i] = aligned(section)
	}
}

// aligned copies a section. Go aligns an allocation of 16 bytes or more to 8.
func aligned(section []byte) []byte { return append(make([]byte, 0, len(section)+16), section...) }
