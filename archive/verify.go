package archive

import (
	"context"
	"fmt"
	"hash/maphash"
	"os"

	"github.com/reachlabel/reachlabel/internal/format/pages"
)

// Verify checks every byte of the archive against its checksum, and that the
// parts fit together.
func (a *Archive) Verify(ctx context.Context) error {
	if a.reader == nil {
		return a.named(os.ErrClosed)
	}
	if err := a.reader.Verify(ctx); err != nil || a.info.EdgeBytes == 0 {
		return a.named(err)
	}
	return a.verifyEdges(ctx)
}

// An edgeSum stands for a set of edges, whatever their order.
type edgeSum struct {
	count int64
	hash  uint64
}

// verifyEdges also checks that the two directions have the same edges, and as many as the header says.
func (a *Archive) verifyEdges(ctx context.Context) error {
	t, err := a.edgeTable(ctx)
	if err != nil {
		return err
	}
	if err := t.records.Verify(ctx); err != nil {
		return err
	}
	seed := maphash.MakeSeed()
	var totals [2]edgeSum
	err = scan(ctx, t.records, func(p pages.Page) ([2]edgeSum, error) { return sumEdges(p, t.vertices, seed) }, func(sums [2]edgeSum) error {
		for side, sum := range sums {
			totals[side].count += sum.count
			totals[side].hash += sum.hash
		}
		return nil
	})
	if err == nil && (totals[0] != totals[1] || 2*totals[0].count != a.storedEnds()) {
		return t.records.named(fmt.Errorf("%w: the successors, the predecessors and the count of edges disagree", ErrDamaged))
	}
	return err
}

// sumEdges adds up the edges in a page's records of successors, and those in its records of predecessors.
func sumEdges(p pages.Page, vertices int, seed maphash.Seed) (sums [2]edgeSum, err error) {
	var rows pages.Rows
	for i := range p.Len() {
		number := p.First + i
		rows = pages.Rows{Start: rows.Start[:0], Ends: rows.Ends[:0]}
		if err := rows.AddRecord(p.Label(i), number, vertices); err != nil {
			return sums, err
		}
		side, first := number%2, number/2*pages.RowsInRecord
		sums[side].count += int64(len(rows.Ends))
		for row, end := range rows.Start[1:] {
			for _, w := range rows.Ends[rows.Start[row]:end] {
				var edge [2]uint32
				edge[side], edge[1-side] = uint32(first+row), w
				sums[side].hash += maphash.Comparable(seed, edge)
			}
		}
	}
	return sums, nil
}
