// Package scheme holds the labelling algorithms. Each has a plan, which cuts an encoding into
// stages of tasks, and the pure functions that those tasks run. The package does not use a queue or
// a network.
//
// A new scheme needs a list of task kinds, and a plan whose last stage passes labels to the
// assembler.
//
// The packages below this one share some terms. An element is a strong component of the graph, and
// its members are its vertices. An element's position is its number in topological order.
// docs/schemes.md explains the other terms.
package scheme

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/dense"
	"github.com/reachlabel/reachlabel/scheme/internal/hubs"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/intervals"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/read"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// PlanVersion changes whenever a task's arguments or output change, so that a
// worker is never handed a task of another release.
const PlanVersion = 4

// The schemes' names.
const (
	autoScheme      = "auto"
	hubsScheme      = "hubs"
	intervalsScheme = "intervals"
	coverScheme     = "cover"
	regularScheme   = "regular"
)

// The efforts' names.
const (
	normalEffort = "normal"
	highEffort   = "high"
)

// Options are the choices that shape an archive. The encoder chooses any that is zero.
type Options struct {
	Relation label.Relation `json:"relation"`
	// Scheme is "auto", "hubs", "intervals", "cover" or "regular".
	Scheme string `json:"scheme"`
	// Hubs is the number of top hubs, which the paper calls the set S.
	Hubs int `json:"hubs,omitempty"`
	// Epsilon is a measure of irregularity. If it is set, the partition is refined until no pair of
	// parts is found to be that irregular.
	Epsilon float64 `json:"epsilon,omitempty"`
	// A pair of parts is white if its density is below Delta, and black if it is above 1 - Delta.
	Delta float64 `json:"delta,omitempty"`
	// Format is the latest format that the archive may have.
	Format int `json:"format,omitempty"`
	// WithEdges keeps the graph's edges in the archive.
	WithEdges bool `json:"with_edges,omitempty"`
	// Effort is "high" for larger samples, which give shorter hub labels. "normal" is the same as "".
	Effort string `json:"effort,omitempty"`
}

// Validate checks the options without looking at a graph.
func (o Options) Validate() error {
	within := func(x, most float64) bool { return x == 0 || 1e-6 <= x && x <= most }
	switch {
	case !slices.Contains([]string{"", autoScheme, hubsScheme, intervalsScheme, coverScheme, regularScheme}, o.Scheme):
		return fmt.Errorf("unknown scheme %q: choose auto, hubs, intervals, cover or regular", o.Scheme)
	case !slices.Contains([]string{"", normalEffort, highEffort}, o.Effort):
		return fmt.Errorf("unknown effort %q: choose normal or high", o.Effort)
	case o.Relation == label.Adjacency && (o.isSparse() || o.Scheme == coverScheme):
		return fmt.Errorf("the %s scheme labels reach and order only: for adjacency, use --scheme regular", o.Scheme)
	case o.Hubs != 0 && (o.Scheme == regularScheme || o.Scheme == intervalsScheme || o.Relation == label.Adjacency):
		return errors.New("--hubs applies to the hubs and cover schemes only")
	case o.Hubs < 0 || o.Hubs > dense.MaxHubs:
		return fmt.Errorf("--hubs must be from 1 to %d", dense.MaxHubs)
	case !within(o.Epsilon, 1):
		return errors.New("--epsilon must be from 0.000001 to 1")
	case !within(o.Delta, 0.5):
		return errors.New("--delta must be from 0.000001 to 0.5")
	case o.isSparse() && (o.Epsilon != 0 || o.Delta != 0):
		return errors.New("--epsilon and --delta apply to the regular and cover schemes only")
	case o.Format < 0 || o.Format > pages.Version:
		return fmt.Errorf("--archive-format must be from 1 to %d", pages.Version)
	case o.WithEdges && o.Format != 0 && o.Format < pages.EdgesFormat:
		return fmt.Errorf("--with-edges needs archive format %d", pages.EdgesFormat)
	case o.Format == 1 && o.Scheme == intervalsScheme:
		return errors.New("the intervals scheme needs archive format 2")
	}
	return nil
}

func (o Options) isSparse() bool { return o.Scheme == hubsScheme || o.Scheme == intervalsScheme }

// A Spec is all that a plan starts from, besides the input blocks.
type Spec struct {
	Options
	Vertices int   `json:"vertices"`
	Edges    int64 `json:"edges"`
	// Matrix says that the edges are dense enough to be stored as a bit matrix.
	Matrix bool `json:"matrix,omitempty"`
	// Components is set for adjacency, whose plan has no stage that counts them.
	Components int `json:"components,omitempty"`
	PageShift  int `json:"page_shift"`
	// Files counts the input files, if the job's tasks parse them. The plan then fills in the five
	// fields above.
	Files int `json:"files,omitempty"`
}

// Ingest turns a graph into a job's input blocks, which may share its memory. It
// refuses a graph of more than 2³¹-1 vertices, or with lists of more than 2³²-1 edges.
func Ingest(g *graph.Graph, o Options) (Spec, map[string][][]byte, error) {
	if err := errors.Join(o.Validate(), CheckProcessor(), limit.CheckVertices(int64(g.N)), limit.CheckHeld(int64(len(g.To)))); err != nil {
		return Spec{}, nil, err
	}
	o.Scheme = cmp.Or(o.Scheme, autoScheme)
	edges := input.Compact(&g.Adjacency)
	spec := Spec{Options: o, Vertices: g.N, Edges: edges.Edges(), PageShift: pages.PageShift(g.N, g.Names.Append)}
	if o.Relation == label.Adjacency {
		both, err := input.Symmetric(&edges)
		if err != nil {
			return Spec{}, nil, err
		}
		edges = input.Compact(&both)
		spec.Edges = edges.Edges() / 2
		_, spec.Components = edges.Components()
	}
	spec.Matrix = edges.IsMatrix()
	return spec, input.Blocks(g.Names, &edges), nil
}

// CheckProcessor returns an error if this process cannot run tasks on this processor.
func CheckProcessor() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New("encoding needs a little-endian processor")
	}
	_, err := kernel.Select()
	return err
}

var kinds = slices.Concat([]step.Kind{step.IndexTask}, assemble.Kinds, read.Kinds, poset.Kinds, hubs.Kinds, intervals.Kinds, dense.Kinds)

// Execute runs one task and returns the sections of its block.
func Execute(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
	for _, kind := range kinds {
		if kind.Name() == t.Kind {
			return kind.Execute(ctx, bulk.InputsOf(in), t.Args)
		}
	}
	return nil, fmt.Errorf("unknown task kind %q", t.Kind)
}
