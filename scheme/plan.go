package scheme

import (
	"context"
	"fmt"
	"time"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/hubs"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/read"
	"github.com/reachlabel/reachlabel/task"
)

// Result is a finished archive of Size bytes: Head, and then section 0 of each
// block in Segments.
type Result struct {
	Head     []byte
	Size     int64
	Segments []string
}

// A CycleError reports a cycle in a graph that was encoded under [label.Order]. Its field Cycle
// names the cycle's vertices. Each has an edge to the next, and the last to the first.
type CycleError = poset.CycleError

// A candidate is a scheme that has run its trial, and so can estimate its labels.
type candidate interface {
	MeanBits() int64
	LongestBits() int64
	// Cost estimates the memory of the largest remaining task, and the stages that make the labels.
	Cost() (taskBytes int64, ahead []outlook.Stage)
	// Run makes every label, and records how it did so in about.
	Run(ctx context.Context, r bulk.Runner, segments assemble.Segments, about *detail.Detail) (assemble.Labels, error)
}

// A Forecast is what is known of a job once its scheme is chosen.
type Forecast struct {
	Scheme   string
	MeanBits int64
	// EdgeBytes is what the edges will take in the archive.
	EdgeBytes int64
	// A process needs about SharedBytes, plus TaskBytes for each task that it runs at once.
	SharedBytes, TaskBytes int64
	// Work is the time left on one core of a recent processor, roughly.
	Work time.Duration
	// Bytes is how much the remaining stages will write, including the archive but not its names.
	// Requests is how many requests they will make of the store.
	Bytes, Requests int64
}

// Needs returns the most heap that one task takes for a sparse graph. The largest tasks are the
// search for strong components and the ranking. The rounds that rank a deep graph may take several
// times as much. The second argument has no effect.
func Needs(vertices, _ int64) int64 { return max(csr.ComponentBytes, hubs.RankBytes) * vertices }

// Estimate runs only the stages that choose a scheme.
func Estimate(ctx context.Context, r task.Runner, s Spec) (Forecast, error) {
	c := chooser{Spec: s, runner: bulk.RunnerOf(r)}
	if err := c.read(ctx); err != nil || c.Vertices == 0 {
		return Forecast{Scheme: c.name()}, err
	}
	if err := c.choose(ctx); err != nil {
		return Forecast{}, err
	}
	s = c.Spec
	n := int64(s.Vertices)
	f := Forecast{Scheme: c.name(), MeanBits: c.best.MeanBits(), SharedBytes: 40*n + 12*s.Edges}
	if s.Matrix {
		f.SharedBytes = n * n / 4
	}
	if s.WithEdges {
		f.EdgeBytes = c.edges().Bytes()
	}
	var ahead []outlook.Stage
	f.TaskBytes, ahead = c.ahead()
	for _, stage := range ahead {
		f.Work += stage.Work
		f.Bytes += stage.Bytes
		f.Requests += stage.Requests
	}
	return f, nil
}

// ahead returns the stages that follow the choice of a scheme, and the memory of their largest task.
func (c *chooser) ahead() (taskBytes int64, stages []outlook.Stage) {
	taskBytes, stages = c.best.Cost()
	segments := assemble.Cut(c.Vertices, c.PageShift, c.best.MeanBits())
	last := segments.Ahead(stages[len(stages)-1].Tasks, c.best.MeanBits())
	if c.WithEdges {
		stages = append(stages, c.edges().Ahead()...)
	}
	return max(taskBytes, segments.Bytes), append(stages, last...)
}

func (c *chooser) edges() assemble.Edges {
	if c.Relation == label.Adjacency {
		return assemble.CutEdges(c.input, c.Vertices, 2*c.Edges)
	}
	return assemble.CutEdges(c.input, c.Vertices, c.Edges)
}

// read runs the stages that parse the job's files, and fills in the spec from what they find. It
// does nothing if the graph was parsed before the job was submitted.
func (c *chooser) read(ctx context.Context) error {
	if c.Files == 0 {
		return nil
	}
	g, err := read.Plan(ctx, c.runner, c.Files, c.Relation == label.Adjacency)
	if err != nil {
		return err
	}
	c.Vertices, c.Edges, c.Matrix, c.Components, c.PageShift = g.Vertices, g.Edges, g.Matrix, g.Components, g.PageShift
	c.input = g.Source
	c.runner.Note(fmt.Sprintf("the graph has %d vertices and %d edges", c.Vertices, c.Edges))
	outlook.Sized(ctx, c.Vertices, c.Edges)
	return nil
}

// Plan runs every stage of a job. It depends on nothing but the spec and the
// blocks, so it can be replayed.
func Plan(ctx context.Context, r task.Runner, s Spec) (Result, error) {
	c := chooser{Spec: s, runner: bulk.RunnerOf(r)}
	if err := c.read(ctx); err != nil {
		return Result{}, err
	}
	s = c.Spec
	var about detail.Detail
	var labels assemble.Labels
	segments := assemble.Cut(s.Vertices, s.PageShift, 0)
	if s.Vertices > 0 {
		if err := c.choose(ctx); err != nil {
			return Result{}, err
		}
		var err error
		for again := true; again && err == nil; {
			about = detail.Detail{}
			if s.Scheme == autoScheme {
				about.Reason = c.reason()
				r.Note("auto: " + about.Reason)
			}
			_, ahead := c.ahead()
			outlook.Expect(ctx, ahead)
			segments = assemble.Cut(s.Vertices, s.PageShift, c.best.MeanBits())
			if labels, err = c.best.Run(ctx, c.runner, segments, &about); err == nil {
				again, err = c.reconsider(ctx)
			}
		}
		if err != nil {
			return Result{}, err
		}
	}
	var edges assemble.Archive
	if s.WithEdges {
		var err error
		if edges, err = c.edges().Plan(ctx, c.runner); err != nil {
			return Result{}, err
		}
	}
	meta := pages.Meta{Relation: s.Relation, Scheme: c.name(), Edges: s.Edges, Components: int64(max(s.Components, c.poset.Elements))}
	archive, err := assemble.Plan(ctx, c.runner, c.input, segments, labels, edges, meta, &about)
	if longest, bound := about.Blocks.LongestBits, detail.Bound(s.Vertices); longest > bound && s.Relation != label.Adjacency {
		r.Note(fmt.Sprintf("the longest label has %d bits, which is over the bound of n/4 + 256 = %d; every answer is still exact", longest, bound))
	}
	return Result(archive), err
}
