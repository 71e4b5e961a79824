package count

import (
	"context"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// contracted is a graph of strong components, in which every edge leads upwards.
type contracted struct {
	// There are no blockers and no top hubs, so nothing stops a sweep.
	kernel.Side
	// component is by vertex. members counts the vertices of each component.
	component, members []uint32
}

// contract holds the archive's edges in one direction, at four bytes each.
func contract(ctx context.Context, a *archive.Archive, d archive.Direction, progress Progress) (*contracted, error) {
	info := a.Info()
	n := info.Vertices
	// Each edge takes at least two bytes of the archive, which bounds what a false count can claim.
	start, to := make([]int, 1, n+1), make([]uint32, 0, min(info.Edges, info.EdgeBytes/2))
	err := a.Neighbours(ctx, AllVertices(a), d, func(v int, neighbours []int) error {
		if v%(1<<16) == 0 {
			progress("edges", int64(v), int64(n))
		}
		for _, w := range neighbours {
			to = append(to, uint32(w))
		}
		start = append(start, len(to))
		return nil
	})
	if err != nil {
		return nil, err
	}

	progress("components", 0, 0)
	rowOf := func(v uint32) []uint32 { return to[start[v]:start[v+1]] }
	component, count := csr.Components(n, rowOf)
	g := &contracted{component: component, members: make([]uint32, count)}
	// The system gives memory only to the part that is used.
	between := make([][2]uint32, 0, len(to))
	for v, x := range component {
		g.members[x]++
		for _, w := range rowOf(uint32(v)) {
			if y := component[w]; y != x {
				between = append(between, [2]uint32{x, y})
			}
		}
	}
	if err := limit.CheckContracted(int64(len(between))); err != nil {
		return nil, err
	}
	g.Start, g.To = csr.BuildRange[uint32](count, 0, count, [][][2]uint32{between}, bulk.Heap{})
	g.Blockers = bitmat.NewSet(count)
	return g, ctx.Err()
}
