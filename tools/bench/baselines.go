package main

import (
	"fmt"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
)

// The Roaring baseline gives up past these, as it must on a large closure.
const (
	roaringBytes = 1 << 30
	roaringTime  = 20 * time.Second
)

func disagree(baseline string, p [2]int32) error {
	return fmt.Errorf("%s disagrees on vertices %d and %d", baseline, p[0], p[1])
}

// plainSearch goes breadth first and stops at the target, for as many of the
// pairs as fit in a second.
func plainSearch(g *graph.Graph, pairs [][2]int32, answers []label.Answer) (rival, error) {
	seenIn := make([]int32, g.N)
	var queue, space []uint32
	start, done := time.Now(), 0
	for ; done < len(pairs) && (done%16 != 0 || time.Since(start) < time.Second); done++ {
		p, mark := pairs[done], int32(done+1)
		queue, seenIn[p[0]] = append(queue[:0], uint32(p[0])), mark
		for i := 0; i < len(queue) && seenIn[p[1]] != mark; i++ {
			for _, w := range g.Successors(int(queue[i]), &space) {
				if seenIn[w] != mark {
					queue, seenIn[w] = append(queue, w), mark
				}
			}
		}
		if (seenIn[p[1]] == mark) != (answers[done] == label.True) {
			return rival{}, disagree("plain search", p)
		}
	}
	return rival{queryNanos: float64(time.Since(start).Nanoseconds()) / float64(done)}, nil
}

// roaringRows keeps the descendants of each strong component as a run-optimised
// bitmap of components, numbered depth first, which favours runs.
func roaringRows(g *graph.Graph, pairs [][2]int32, answers []label.Answer) (r rival, err error) {
	start := time.Now()
	component, count := g.Components()
	members := make([][]int, count)
	for v, c := range component {
		members[c] = append(members[c], v)
	}
	rows, addedTo := make([]*roaring.Bitmap, count), make([]int, count)
	var space []uint32
	var stored uint64
	for c := count - 1; c >= 0; c-- {
		row := roaring.BitmapOf(uint32(c))
		for _, v := range members[c] {
			for _, w := range g.Successors(v, &space) {
				if d := component[w]; int(d) != c && addedTo[d] != c+1 {
					addedTo[d] = c + 1
					row.Or(rows[d])
				}
			}
		}
		row.RunOptimize()
		size := row.GetSerializedSizeInBytes()
		rows[c], stored = row, stored+size
		r.meanBits, r.longestBits = r.meanBits+float64(8*size)*float64(len(members[c]))/float64(g.N), max(r.longestBits, float64(8*size))
		if stored > roaringBytes || time.Since(start) > roaringTime {
			return rival{}, nil
		}
	}
	r.buildSeconds = time.Since(start).Seconds()
	seconds, err := fastest(func() error {
		for i, p := range pairs {
			if rows[component[p[0]]].Contains(component[p[1]]) != (answers[i] == label.True) {
				return disagree("Roaring", p)
			}
		}
		return nil
	})
	r.queryNanos = 1e9 * seconds / float64(len(pairs))
	return r, err
}
