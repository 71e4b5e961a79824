// Package count finds how many descendants or ancestors the vertices of an archive have.
//
// It contracts the strong components, and sweeps from 512 of them at a time. Each component
// that a sweep meets adds its members to the count of every lane that reached it.
package count

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/label"
)

// Progress is told how far a stage has come. No two calls overlap.
type Progress func(stage string, done, total int64)

// AllVertices lists the vertices of an archive.
func AllVertices(a *archive.Archive) []int {
	all := make([]int, a.Info().Vertices)
	for v := range all {
		all[v] = v
	}
	return all
}

// Related returns, by vertex, how many names Archive.List would give. Only the counts of the
// wanted vertices are set.
func Related(ctx context.Context, a *archive.Archive, wanted []int, d archive.Direction, progress Progress) ([]uint32, error) {
	counts := make([]uint32, a.Info().Vertices)
	if a.Info().Relation == label.Adjacency {
		return counts, a.Neighbours(ctx, wanted, d, func(v int, neighbours []int) error {
			counts[v] = uint32(len(neighbours))
			return nil
		})
	}
	g, err := contract(ctx, a, d, progress)
	if err != nil {
		return nil, err
	}
	sources := bitmat.NewSet(len(g.members))
	for _, v := range wanted {
		sources.Add(int(g.component[v]))
	}
	beyond, err := g.countBeyond(ctx, sources.Append(nil), progress)
	if err != nil {
		return nil, err
	}
	for _, v := range wanted {
		x := g.component[v]
		counts[v] = beyond[x] + g.members[x] - 1
	}
	return counts, nil
}

// countBeyond returns, by component, the members of the other components that each source reaches.
func (g *contracted) countBeyond(ctx context.Context, sources []uint32, progress Progress) ([]uint32, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	beyond := make([]uint32, len(g.members))
	var mu sync.Mutex
	batches, taken := slices.Collect(slices.Chunk(sources, kernel.Lanes)), 0
	take := func() []uint32 {
		mu.Lock()
		defer mu.Unlock()
		if taken == len(batches) || ctx.Err() != nil {
			return nil
		}
		progress("count", int64(taken), int64(len(batches)))
		taken++
		return batches[taken-1]
	}
	var group sync.WaitGroup
	for range min(len(batches), runtime.GOMAXPROCS(0)) {
		group.Go(func() {
			s := newSweeper(k, g)
			for batch := take(); batch != nil; batch = take() {
				s.sweep(batch, beyond)
			}
		})
	}
	group.Wait()
	return beyond, ctx.Err()
}
