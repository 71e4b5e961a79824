package archive

import (
	"context"

	"github.com/reachlabel/reachlabel/label"
)

// Ask answers the archive's relation for the vertices named u and v. A name that
// the archive lacks gives [ErrUnknownVertex].
func (a *Archive) Ask(ctx context.Context, u, v string) (label.Answer, error) {
	from, err := a.Lookup(ctx, u)
	if err != nil {
		return label.False, err
	}
	to, err := a.Lookup(ctx, v)
	if err != nil {
		return label.False, err
	}
	return a.Query(ctx, from, to)
}

// Reaches reports whether a path leads from the vertex named u to the one named v:
// in an order, whether u is at most v. An archive of adjacency cannot say, and
// gives [label.ErrRelation].
func (a *Archive) Reaches(ctx context.Context, u, v string) (bool, error) {
	if a.info.Relation == label.Adjacency {
		return false, a.named(label.ErrRelation)
	}
	answer, err := a.Ask(ctx, u, v)
	return answer == label.True || answer == label.Less || answer == label.Equal, err
}
