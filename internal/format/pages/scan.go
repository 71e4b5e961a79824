package pages

import (
	"context"
	"fmt"
	"iter"
	"runtime"
	"strings"

	"github.com/reachlabel/reachlabel/internal/ordered"
)

// localRun is how much of a mapped file one goroutine takes at a time.
const localRun = 256 << 10

// A Page is a checked page, as a scan sees it.
type Page struct {
	// First is the number of its first vertex.
	First  int
	head   *page
	labels []byte
}

// Len counts the page's vertices.
func (p Page) Len() int { return len(p.head.offsets) - 1 }

// Label returns the label of its i-th vertex.
func (p Page) Label(i int) []byte { return p.labels[p.head.offsets[i]:p.head.offsets[i+1]] }

// NamesAt returns the names at the rising places, or all if that is nil. They
// share one allocation. Their order is left for Verify to check.
func (p Page) NamesAt(places []int) ([]string, error) {
	count := len(places)
	if places == nil {
		count = p.Len()
	}
	var text strings.Builder
	var room [256]byte
	c, name, names := cursor{rest: p.head.names}, room[:0], make([]string, 0, count)
	for i := 0; len(names) < count; i++ {
		if i%restartEvery == 0 {
			name = name[:0]
		}
		shared, suffix := c.name(len(name))
		name = append(name[:shared], suffix...)
		if c.failed {
			return nil, damaged("a name in page", p.head.number, malformed)
		}
		if places == nil || places[len(names)] == i {
			if len(names) == 0 {
				text.Grow(count * min(len(name)+1, len(room)))
			}
			text.Write(name)
			names = append(names, text.String()[text.Len()-len(name):])
		}
	}
	return names, nil
}

// Scan reads every page. It calls work on several at once,
// and take with each result, in order. It keeps nothing.
func Scan[T any](ctx context.Context, r *Reader, work func(Page) (T, error), take func(T) error) error {
	size, ahead := int64(maxRequest), parallelRequests
	if _, mapped := r.source.(Bytes); mapped {
		size, ahead = localRun, 2*runtime.GOMAXPROCS(0)
	}
	scan := func(ctx context.Context, run []pageEntry) ([]T, error) { return scanRun(ctx, r, run, work) }
	return ordered.Each(ctx, ahead, r.runs(ctx, size), scan, func(results []T) error {
		for _, result := range results {
			if err := take(result); err != nil {
				return err
			}
		}
		return nil
	})
}

// runs cuts the pages into runs of about size bytes.
func (r *Reader) runs(ctx context.Context, size int64) iter.Seq2[[]pageEntry, error] {
	return func(yield func([]pageEntry, error) bool) {
		var run []pageEntry
		var held int64
		for number := range r.Pages() {
			e, err := r.pageEntry(ctx, number)
			if err != nil {
				yield(nil, err)
				return
			}
			run = append(run, e)
			held += e.head.size + e.labelBytes
			if held < size && number+1 < r.Pages() {
				continue
			}
			if !yield(run, nil) {
				return
			}
			run, held = nil, 0
		}
	}
}

func scanRun[T any](ctx context.Context, r *Reader, run []pageEntry, work func(Page) (T, error)) ([]T, error) {
	last := run[len(run)-1]
	data, err := r.source.Range(ctx, run[0].head.offset, last.head.end()+last.labelBytes-run[0].head.offset)
	done := make([]T, len(run))
	for i := 0; i < len(run) && err == nil; i++ {
		e := run[i]
		p := Page{First: e.number << r.Shift, labels: data[e.head.size:][:e.labelBytes]}
		if p.head, err = e.parse(data[:e.head.size]); err != nil {
			break
		}
		if err = p.head.checkLabels(p.labels); err == nil {
			done[i], err = work(p)
		}
		data = data[e.head.size+e.labelBytes:]
	}
	return done, err
}

// Verify checks every byte, and the header's label sizes.
func (r *Reader) Verify(ctx context.Context) error {
	if _, err := r.Detail(ctx); err != nil {
		return err
	}
	type sizes struct{ longest, total int64 }
	var all sizes
	err := Scan(ctx, r, func(p Page) (s sizes, err error) {
		_, err = p.head.parseNames()
		for i := range p.Len() {
			s.longest = max(s.longest, int64(len(p.Label(i))))
		}
		return sizes{s.longest, int64(len(p.labels))}, err
	}, func(s sizes) error {
		all = sizes{max(all.longest, s.longest), all.total + s.total}
		return nil
	})
	if err == nil && (8*all.longest != r.MaxLabelBits || 8*all.total != r.TotalLabelBits) {
		return fmt.Errorf("%w: the header's label sizes are not those of the labels", ErrDamaged)
	}
	return err
}
