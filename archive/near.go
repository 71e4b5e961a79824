package archive

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

const (
	maxNear = 3
	// nearSearch is how many names of a file Near looks through.
	nearSearch = 1 << 14
	// maxNearName keeps the comparison of two names cheap.
	maxNearName = 256
)

// Near suggests up to three names for one that may be misspelt or incomplete, best first. It looks
// only at the names that sort close to the given one. From a URL, those are in the page that Lookup
// has already read.
func (a *Archive) Near(ctx context.Context, name string) ([]string, error) {
	if a.reader == nil {
		return nil, a.named(os.ErrClosed)
	}
	// Every number is near others, so they would be no help.
	if name == "" || len(name) > maxNearName || nameorder.IsNumber(bytesOf(name)) {
		return nil, nil
	}
	page, err := a.reader.PageOf(ctx, bytesOf(name))
	first, count := max(0, page)<<a.reader.Shift, 1<<a.reader.Shift
	if a.file != nil {
		first, count = max(0, min(first-nearSearch/2, a.info.Vertices-nearSearch)), nearSearch
	}
	type candidate struct {
		name     string
		distance int
	}
	var found []candidate
	var text []byte
	want, limit := strings.ToLower(name), min(2, len(name)/3)
	for v := first; v < min(first+count, a.info.Vertices) && err == nil; v++ {
		text, err = a.reader.AppendName(ctx, text[:0], v)
		other := strings.ToLower(string(text))
		if d := distance(want, other, limit); d <= limit || len(want) >= 3 && strings.HasPrefix(other, want) {
			found = append(found, candidate{string(text), d})
		}
	}
	slices.SortStableFunc(found, func(x, y candidate) int { return cmp.Or(x.distance-y.distance, len(x.name)-len(y.name)) })
	var names []string
	for _, c := range found[:min(len(found), maxNear)] {
		names = append(names, c.name)
	}
	return names, a.named(err)
}

// distance counts the bytes to add, drop, change or swap, or gives limit + 1.
func distance(a, b string, limit int) int {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" {
		return min(len(a)+len(b), limit+1)
	} else if limit == 0 || max(len(a)-len(b), len(b)-len(a)) > limit {
		return limit + 1
	}
	least := min(distance(a[1:], b[1:], limit-1), distance(a[1:], b, limit-1), distance(a, b[1:], limit-1))
	if len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] {
		least = min(least, distance(a[2:], b[2:], limit-1))
	}
	return least + 1
}
