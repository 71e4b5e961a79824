package pairs

import (
	"context"
	"runtime"
	"slices"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/format/nameorder"
	"github.com/reachlabel/reachlabel/internal/ordered"
	"github.com/reachlabel/reachlabel/label"
)

// A Vertex has its label at hand.
type Vertex struct {
	Name  string
	Label []byte
}

// Fetch returns the named vertices, each once, in the archive's order. An unknown name is
// an error, unless there is a function to tell of it.
func Fetch(ctx context.Context, a *archive.Archive, names []string, unknown func(name string)) (found []Vertex, err error) {
	err = EachOf(ctx, a, names, unknown, func(name string, l []byte) error {
		found = append(found, Vertex{name, l})
		return nil
	})
	return found, err
}

// EachOf is Fetch for more labels than should be held.
func EachOf(ctx context.Context, a *archive.Archive, names []string, unknown func(name string), visit func(name string, label []byte) error) error {
	names = slices.Clone(names)
	slices.SortFunc(names, func(x, y string) int { return nameorder.Compare([]byte(x), []byte(y)) })
	for some := range slices.Chunk(slices.Compact(names), Step(a)) {
		labels, err := a.Labels(ctx, some)
		for i := 0; i < len(labels) && err == nil; i++ {
			switch {
			case labels[i] != nil:
				err = visit(some[i], labels[i])
			case unknown != nil:
				unknown(some[i])
			default:
				_, err = Lookup(ctx, a, some[i])
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A Question asks which vertices are related to any of a set, other than themselves.
type Question struct {
	Relation  label.Relation
	Given     []Vertex
	Direction archive.Direction
	// Every asks for each given vertex that one is related to, and not just the first.
	Every bool
}

// A Match is a vertex of the answer, and under Every, the given one that makes it so.
type Match struct{ Given, Found string }

// Answer tests the vertices that candidates shows, and visits the matches in their order.
func (q Question) Answer(ctx context.Context, candidates func(visit func(name string, label []byte) error) error, visit func(Match) error) error {
	// A share is about a millisecond's work.
	size := max(1, (1<<15)/max(1, len(q.Given)))
	shares := func(yield func([]Vertex, error) bool) {
		var share []Vertex
		stopped := false
		err := candidates(func(name string, l []byte) error {
			share = append(share, Vertex{name, slices.Clone(l)})
			if len(share) == size {
				stopped, share = !yield(share, nil), nil
			}
			if stopped {
				return context.Canceled
			}
			return nil
		})
		if !stopped {
			yield(share, err)
		}
	}
	return ordered.Each(ctx, runtime.GOMAXPROCS(0), shares, q.matches, func(matches []Match) (err error) {
		for i := 0; i < len(matches) && err == nil; i++ {
			err = visit(matches[i])
		}
		return err
	})
}

func (q Question) matches(_ context.Context, candidates []Vertex) (matches []Match, err error) {
	relation := label.Reach
	if q.Relation == label.Adjacency {
		relation = label.Adjacency
	}
	for _, c := range candidates {
		for _, g := range q.Given {
			from, to := g.Label, c.Label
			if q.Direction == archive.To {
				from, to = to, from
			}
			answer, err := label.Decode(relation, from, to)
			if err != nil {
				return nil, err
			}
			if answer != label.True || g.Name == c.Name {
				continue
			}
			matches = append(matches, Match{g.Name, c.Name})
			if !q.Every {
				break
			}
		}
	}
	return matches, nil
}
