// Package scheme is the mathematics of reachlabel: plans, which cut an encoding
// into stages of tasks, and the pure functions that those tasks run. It knows
// no queue and no network.
//
// A scheme plugs in with a list of task kinds and a plan whose last stage hands
// labels to the assembler.
package scheme

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/pages"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/hubs"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// PlanVersion changes whenever a task's arguments or output change, so that two
// releases never mix their blocks in one job.
const PlanVersion = 1

// The schemes' names.
const (
	autoScheme = "auto"
	hubsScheme = "hubs"
)

// Options are the choices that shape an archive.
type Options struct {
	Relation label.Relation `json:"relation"`
	// Scheme is "auto" (or empty) or "hubs".
	Scheme string `json:"scheme"`
	// Hubs is the size of the paper's set S; 0 leaves it to the scheme.
	Hubs int `json:"hubs,omitempty"`
}

// Validate refuses options that suit no graph.
func (o Options) Validate() error {
	switch {
	case !slices.Contains([]string{"", autoScheme, hubsScheme}, o.Scheme):
		return fmt.Errorf("unknown scheme %q: choose auto or hubs", o.Scheme)
	case o.Relation == label.Adjacency:
		return errors.New("the hubs scheme labels reach and order only")
	case o.Hubs < 0 || o.Hubs > hubs.MaxTopHubs:
		return fmt.Errorf("--hubs must be from 1 to %d", hubs.MaxTopHubs)
	}
	return nil
}

// A Spec is all that a plan starts from, besides the input blocks.
type Spec struct {
	Options
	Vertices  int   `json:"vertices"`
	Edges     int64 `json:"edges"`
	PageShift int   `json:"page_shift"`
}

// Ingest turns a graph into a job's input blocks, which share its memory.
func Ingest(g *graph.Graph, o Options) (Spec, map[string][][]byte, error) {
	if err := errors.Join(o.Validate(), CheckProcessor()); err != nil {
		return Spec{}, nil, err
	}
	if o.Scheme == "" {
		o.Scheme = autoScheme
	}
	spec := Spec{Options: o, Vertices: g.N, Edges: g.Edges(), PageShift: pages.PageShift(g.N, g.Names.Append)}
	return spec, input.Blocks(g.Names, &g.Adjacency), nil
}

// CheckProcessor reports why this process could run no task, if that is so.
func CheckProcessor() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New("encoding needs a little-endian processor")
	}
	_, err := kernel.Select()
	return err
}

var kinds = slices.Concat([]step.Kind{poset.Condense, assemble.Task}, hubs.Kinds)

// Execute runs one task and returns the sections of its block.
func Execute(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
	for _, kind := range kinds {
		if kind.Name() == t.Kind {
			return kind.Execute(ctx, in, t.Args)
		}
	}
	return nil, fmt.Errorf("unknown task kind %q", t.Kind)
}
