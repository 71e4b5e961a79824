package scheme

import (
	"context"

	"github.com/reachlabel/reachlabel/internal/detail"
	"github.com/reachlabel/reachlabel/internal/pages"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
)

// Result is a finished archive of Size bytes: Head, and then section 0 of each
// block in Segments.
type Result struct {
	Head     []byte
	Size     int64
	Segments []string
}

// A candidate is a scheme that has looked at the graph and knows its price.
type candidate interface {
	MeanBits() int64
	LongestBits() int64
	// Run makes every label, and says how in about.
	Run(ctx context.Context, r task.Runner, segments assemble.Segments, about *detail.Detail) (assemble.Labels, error)
}

// Plan runs every stage of a job. It depends on nothing but the spec and the
// blocks, so it can be replayed.
func Plan(ctx context.Context, r task.Runner, s Spec) (Result, error) {
	c := chooser{Spec: s, runner: r}
	var about detail.Detail
	var labels assemble.Labels
	segments := assemble.Cut(s.Vertices, s.PageShift, 0)
	if s.Vertices > 0 {
		if err := c.choose(ctx); err != nil {
			return Result{}, err
		}
		if s.Scheme == autoScheme {
			about.Reason = c.reason()
			r.Note("auto: " + about.Reason)
		}
		segments = assemble.Cut(s.Vertices, s.PageShift, c.best.MeanBits())
		var err error
		if labels, err = c.best.Run(ctx, r, segments, &about); err != nil {
			return Result{}, err
		}
	}
	meta := pages.Meta{Relation: s.Relation, Scheme: c.name(), Edges: s.Edges, Components: int64(max(s.Components, c.poset.Elements))}
	archive, err := assemble.Plan(ctx, r, segments, labels, meta, about)
	return Result(archive), err
}
