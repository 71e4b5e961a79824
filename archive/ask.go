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

// Reaches reports whether a path leads from the vertex named u to the one named v. In an order,
// that means that u is at most v. An archive of adjacency returns [label.ErrRelation].
func (a *Archive) Reaches(ctx context.Context, u, v string) (bool, error) {
	if a.info.Relation == label.Adjacency {
		return false, a.named(label.ErrRelation)
	}
	answer, err := a.Ask(ctx, u, v)
	return answer == label.True || answer == label.Less || answer == label.Equal, err
}

// AskAll answers for many pairs, much faster than calling Ask for each. Pair i is names[2i] and
// names[2i+1]. unknown lists the pairs with a name that the archive lacks; ignore their answers.
func (a *Archive) AskAll(ctx context.Context, names []string) (answers []label.Answer, unknown []int, err error) {
	if len(names)%2 != 0 {
		return nil, nil, errors.New("the number of names is odd, so the last pair is incomplete")
	}
	answers = make([]label.Answer, len(names)/2)
	// Digests cost time to make. They are used once about as many names have been asked for as the
	// archive has.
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
