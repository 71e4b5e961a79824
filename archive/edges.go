package archive

import (
	"context"
	"os"
	"slices"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/label"
)

// An edgeTable is the part of an archive that holds the edges. It is read as an archive of
// its own, whose labels are records of rows.
type edgeTable struct {
	records  *Archive
	vertices int
	// decoded caches the rows of a small table that is in memory, which makes a search several times
	// as fast. Entry 2i has the successors of the i-th run of vertices, and entry 2i + 1 has their
	// predecessors.
	decoded []atomic.Pointer[pages.Rows]
}

const (
	rowsInRun = 1024
	// maxDecodedBytes bounds the decoded rows, at 4 bytes an end and 8 a row.
	maxDecodedBytes = 256 << 20
)

// edgeTable opens the table when it is first needed.
func (a *Archive) edgeTable(ctx context.Context) (*edgeTable, error) {
	if t := a.edges.Load(); t != nil {
		return t, nil
	}
	if a.reader == nil {
		return nil, a.named(os.ErrClosed)
	}
	if a.info.EdgeBytes == 0 {
		return nil, a.named(ErrNoEdges)
	}
	r, file, err := a.reader.OpenEdges(ctx)
	if err != nil {
		return nil, a.named(err)
	}
	t := &edgeTable{vertices: a.info.Vertices}
	t.records = &Archive{location: a.location + ", in its edges", info: Info{Vertices: int(r.Vertices)}, remote: a.remote}
	t.records.attach(r, file)
	if file != nil && 4*a.storedEnds()+16*int64(t.vertices) <= maxDecodedBytes {
		t.decoded = make([]atomic.Pointer[pages.Rows], 2*(t.vertices/rowsInRun+1))
	}
	a.edges.CompareAndSwap(nil, t)
	return a.edges.Load(), nil
}

// storedEnds counts the ends in all rows. Under adjacency, each edge is kept both ways.
func (a *Archive) storedEnds() int64 {
	if a.info.Relation == label.Adjacency {
		return 4 * a.info.Edges
	}
	return 2 * a.info.Edges
}

// appendRows appends the successors or the predecessors of some vertices, which must not be changed.
// From a URL, it fetches them all at once.
func (t *edgeTable) appendRows(ctx context.Context, rows [][]uint32, vertices []uint32, d Direction) (_ [][]uint32, err error) {
	if t.decoded == nil {
		return t.decodeRows(ctx, rows, vertices, d)
	}
	side := pages.RecordOf(0, d == To)
	for _, v := range vertices {
		slot := &t.decoded[2*int(v/rowsInRun)+side]
		run := slot.Load()
		if run == nil {
			if run, err = t.decodeRun(ctx, int(v/rowsInRun*rowsInRun), d); err != nil {
				return nil, err
			}
			slot.Store(run)
		}
		rows = append(rows, run.Ends[run.Start[v%rowsInRun]:run.Start[v%rowsInRun+1]])
	}
	return rows, ctx.Err()
}

func (t *edgeTable) decodeRun(ctx context.Context, first int, d Direction) (*pages.Rows, error) {
	var numbers []int
	for v := first; v < min(t.vertices, first+rowsInRun); v += pages.RowsInRecord {
		numbers = append(numbers, pages.RecordOf(v, d == To))
	}
	records, err := t.records.views(ctx, numbers)
	if err != nil {
		return nil, err
	}
	run := &pages.Rows{Start: make([]int, 0, rowsInRun+1), Ends: make([]uint32, 0, pages.MostEnds(records))}
	for i, record := range records {
		if err := run.AddRecord(record, numbers[i], t.vertices); err != nil {
			return nil, t.records.named(err)
		}
	}
	return run, nil
}

func (t *edgeTable) decodeRows(ctx context.Context, rows [][]uint32, vertices []uint32, d Direction) ([][]uint32, error) {
	numbers := make([]int, len(vertices))
	for i, v := range vertices {
		numbers[i] = pages.RecordOf(int(v), d == To)
	}
	records, err := t.records.views(ctx, numbers)
	if err != nil {
		return nil, err
	}
	// If ends grows, the earlier rows stay where they were.
	var ends []uint32
	for i, v := range vertices {
		before := len(ends)
		if ends, err = pages.AppendRow(ends, records[i], int(v), t.vertices); err != nil {
			return nil, t.records.named(err)
		}
		rows = append(rows, ends[before:])
	}
	return rows, ctx.Err()
}

// verticesAtOnce is a batch: enough for long requests, and few enough to hold their rows or names.
const verticesAtOnce = 1 << 14

// Neighbours calls visit for each of the given vertices in turn, and stops at its first error.
// visit gets the vertex's successors (From) or predecessors (To) in ascending order. That slice is
// valid only during the call. From a URL, nearby ranges are fetched together. An archive without
// edges returns [ErrNoEdges].
func (a *Archive) Neighbours(ctx context.Context, vertices []int, d Direction, visit func(v int, neighbours []int) error) error {
	t, err := a.edgeTable(ctx)
	if err == nil {
		err = a.checkVertices(vertices)
	}
	if err != nil {
		return err
	}
	var rows [][]uint32
	var ends []int
	for batch := range slices.Chunk(vertices, verticesAtOnce) {
		if rows, err = t.appendRows(ctx, rows[:0], appendAs[uint32](nil, batch), d); err != nil {
			return err
		}
		for i, row := range rows {
			ends = appendAs(ends[:0], row)
			if err := visit(batch[i], ends); err != nil {
				return err
			}
		}
	}
	return nil
}

// appendAs converts vertices between the type of the API and that of the rows.
func appendAs[T, V int | uint32](dst []T, vertices []V) []T {
	dst = slices.Grow(dst, len(vertices))
	for _, v := range vertices {
		dst = append(dst, T(v))
	}
	return dst
}
