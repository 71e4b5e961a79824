package archive

import (
	"context"
	"errors"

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

// AskAll answers for each two names in turn, far more quickly than an Ask for each. unknown lists
// the pairs that have a name which the archive lacks. Their answers mean nothing.
func (a *Archive) AskAll(ctx context.Context, names []string) (answers []label.Answer, unknown []int, err error) {
	if len(names)%2 != 0 {
		return nil, nil, errors.New("the number of names is odd, so the last pair is incomplete")
	}
	answers = make([]label.Answer, len(names)/2)
	// Once about as many names have been asked for as there are, Query's digests repay their making.
	if len(a.digests)+len(a.wideDigests) > 0 && a.index.started.Load() {
		vertices, err := a.findAll(ctx, names)
		err = a.named(err)
		for i := 0; i < len(answers) && err == nil; i++ {
			if u, v := vertices[2*i], vertices[2*i+1]; u < 0 || v < 0 {
				unknown = append(unknown, i)
			} else {
				answers[i], err = a.Query(ctx, u, v)
			}
		}
		return answers, unknown, err
	}
	labels, err := a.Labels(ctx, names)
	for i := 0; i < len(answers) && err == nil; i++ {
		if u, v := labels[2*i], labels[2*i+1]; u == nil || v == nil {
			unknown = append(unknown, i)
		} else {
			answers[i], err = label.Decode(a.info.Relation, u, v)
		}
	}
	return answers, unknown, err
}
