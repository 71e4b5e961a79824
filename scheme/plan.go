package scheme

import (
	"cmp"
	"context"

	"github.com/reachlabel/reachlabel/internal/detail"
	"github.com/reachlabel/reachlabel/internal/pages"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/hubs"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
)

// Result is a finished archive of Size bytes: Head, and then section 0 of each
// block in Segments.
type Result struct {
	Head     []byte
	Size     int64
	Segments []string
}

// Plan runs every stage of a job. It depends on nothing but the spec and the
// blocks, so it can be replayed.
func Plan(ctx context.Context, r task.Runner, s Spec) (Result, error) {
	meta := pages.Meta{Relation: s.Relation, Scheme: hubsScheme, Edges: s.Edges}
	var about detail.Detail
	var labels assemble.Labels
	segments := assemble.Cut(s.Vertices, s.PageShift, 0)
	if s.Vertices > 0 {
		summary, err := poset.Plan(ctx, r, s.Vertices, s.Edges, s.Relation == label.Order)
		if err != nil {
			return Result{}, err
		}
		plan, err := hubs.Try(ctx, r, summary, cmp.Or(s.Hubs, hubs.MaxTopHubs))
		if err != nil {
			return Result{}, err
		}
		meta.Components, about.Ranking = int64(summary.Elements), plan.Ranking()
		segments = assemble.Cut(s.Vertices, s.PageShift, plan.MeanBits())
		if labels, err = plan.Run(ctx, r, segments); err != nil {
			return Result{}, err
		}
	}
	archive, err := assemble.Plan(ctx, r, segments, labels, meta, about)
	return Result(archive), err
}
