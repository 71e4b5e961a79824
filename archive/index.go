package archive

import (
	"context"
	"strconv"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/input/names"
)

// maxIndexed bounds the index of the names to a few hundred megabytes.
const maxIndexed = 1 << 23

// A nameIndex is a hash table of a file's names. It is made only once the
// searches that it would have spared have cost as much as making it.
type nameIndex struct {
	searches atomic.Int64
	started  atomic.Bool
	table    atomic.Pointer[names.Table]
}

// findAll returns the vertex of each name, or -1.
func (a *Archive) findAll(ctx context.Context, wanted []string) (vertices []int, err error) {
	x, n := a.index, a.info.Vertices
	if searches := x.searches.Add(int64(len(wanted))); searches > int64(n/2+1000) && 0 < n && n <= maxIndexed && x.started.CompareAndSwap(false, true) {
		x.table.Store(a.makeIndex(ctx))
	}
	vertices = make([]int, len(wanted))
	table := x.table.Load()
	if table == nil {
		for i := 0; i < len(wanted) && err == nil; i++ {
			vertices[i], err = a.reader.Find(ctx, bytesOf(wanted[i]))
		}
		return vertices, err
	}
	var keys [256]names.Key
	var ids [256]uint32
	for at := 0; at < len(wanted); at += len(keys) {
		some := wanted[at:min(len(wanted), at+len(keys))]
		for i, name := range some {
			keys[i] = names.NewKey(bytesOf(name))
		}
		for i, id := range table.Find(ids[:0], keys[:len(some)]) {
			vertices[at+i] = int(int32(id))
		}
	}
	return vertices, nil
}

// makeIndex returns nil if the names are damaged, which a search will report, or
// if they are the numbers up to n, which need no search.
func (a *Archive) makeIndex(ctx context.Context) *names.Table {
	n := a.info.Vertices
	if last, _ := a.Name(ctx, n-1); last == strconv.Itoa(n-1) || last == strconv.Itoa(n) {
		return nil
	}
	table := new(names.Table)
	var keys []names.Key
	var ids []uint32
	err := pages.Scan(ctx, a.reader, func(p pages.Page) ([]string, error) { return p.NamesAt(nil) }, func(page []string) error {
		keys = keys[:0]
		for _, name := range page {
			keys = append(keys, names.NewKey(bytesOf(name)))
		}
		ids = table.Intern(ids[:0], keys)
		return nil
	})
	// Ids are vertex numbers only if no name came twice.
	if err != nil || table.Len() != n {
		return nil
	}
	return table
}
