package archive

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/search"
	"github.com/reachlabel/reachlabel/label"
)

// A Direction picks the vertices that List and Count look for. Under adjacency,
// both give the neighbours.
type Direction bool

const (
	// From picks the descendants: the vertices that v reaches, or is less than.
	From Direction = false
	// To picks the ancestors.
	To Direction = true
)

// List calls visit with the name of each other vertex that v is related to, in
// the archive's order, until it returns an error. It reads every label, unless the
// archive has edges and the list is short.
func (a *Archive) List(ctx context.Context, v int, d Direction, visit func(name string) error) error {
	if found, err := a.searchFrom(ctx, v, d); err == nil {
		return a.visitNames(ctx, found, visit)
	} else if !errors.Is(err, search.ErrTooWide) {
		return err
	}
	related, err := a.relatedTo(ctx, v, d)
	if err != nil {
		return err
	}
	return scan(ctx, a, func(p pages.Page) ([]string, error) {
		places, err := related(p)
		if len(places) == 0 || err != nil {
			return nil, err
		}
		return p.NamesAt(places)
	}, func(names []string) error {
		for _, name := range names {
			if err := visit(name); err != nil {
				return err
			}
		}
		return nil
	})
}

// Count returns how many names List would give.
func (a *Archive) Count(ctx context.Context, v int, d Direction) (count int, err error) {
	if found, err := a.searchFrom(ctx, v, d); !errors.Is(err, search.ErrTooWide) {
		return len(found), err
	}
	related, err := a.relatedTo(ctx, v, d)
	if err != nil {
		return 0, err
	}
	err = scan(ctx, a, related, func(places []int) error {
		count += len(places)
		return nil
	})
	return count, err
}

// searchFrom returns the vertices that List wants, or search.ErrTooWide if it is for a scan to find them.
func (a *Archive) searchFrom(ctx context.Context, v int, d Direction) (found []int, err error) {
	if err := a.checkVertex(v); err != nil {
		return nil, err
	} else if a.info.EdgeBytes == 0 {
		return nil, search.ErrTooWide
	}
	s := search.Search{Origins: []int{v}, Depth: search.AnyDepth}
	if a.info.Relation == label.Adjacency {
		s.Depth = 1
	}
	var fetched int64
	if a.file == nil {
		fetched = a.info.ArchiveBytes - a.info.EdgeBytes
	}
	matches, err := s.Limited(a.info.Vertices, fetched).Run(func(vertices []int, visit func(int, []int) error) error {
		return a.Neighbours(ctx, vertices, d, visit)
	})
	for _, m := range matches {
		found = append(found, int(m.Vertex))
	}
	return found, err
}

func (a *Archive) visitNames(ctx context.Context, vertices []int, visit func(name string) error) error {
	for batch := range slices.Chunk(vertices, verticesAtOnce) {
		names, err := a.Names(ctx, batch)
		for i := 0; i < len(names) && err == nil; i++ {
			err = visit(names[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Each calls visit with every vertex, in order, until it returns an error. The
// label is valid only during the call, and must not be changed.
func (a *Archive) Each(ctx context.Context, visit func(name string, label []byte) error) error {
	type named struct {
		pages.Page
		names []string
	}
	return scan(ctx, a, func(p pages.Page) (named, error) {
		names, err := p.NamesAt(nil)
		return named{p, names}, err
	}, func(p named) error {
		for i, name := range p.names {
			if err := visit(name, p.Label(i)); err != nil {
				return err
			}
		}
		return nil
	})
}

// scan names the archive in its own errors, and leaves the caller's as they are.
func scan[T any](ctx context.Context, a *Archive, work func(pages.Page) (T, error), take func(T) error) error {
	if a.reader == nil {
		return a.named(os.ErrClosed)
	}
	var stopped error
	err := pages.Scan(ctx, a.reader, work, func(result T) error {
		stopped = take(result)
		return stopped
	})
	if stopped != nil {
		return stopped
	}
	return a.named(err)
}

// relatedTo returns a function that finds the places in a page that List wants.
func (a *Archive) relatedTo(ctx context.Context, v int, d Direction) (func(pages.Page) ([]int, error), error) {
	own, err := a.view(ctx, v)
	relation := label.Reach
	if a.info.Relation == label.Adjacency {
		relation = label.Adjacency
	}
	return func(p pages.Page) (places []int, err error) {
		for i := range p.Len() {
			from, to := own, p.Label(i)
			if d == To {
				from, to = to, from
			}
			answer, err := label.Decode(relation, from, to)
			if err != nil {
				return nil, err
			}
			if answer == label.True && p.First+i != v {
				if places == nil {
					places = make([]int, 0, p.Len()-i)
				}
				places = append(places, i)
			}
		}
		return places, nil
	}, err
}
