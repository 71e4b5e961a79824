package main

import (
	"math"
	"slices"
	"testing"
)

func TestReplayAndGrowth(t *testing.T) {
	sized := func(n float64) job {
		return job{vertices: n, reading: n, writing: n, input: n, stages: []stage{
			{"condense", []task{{n, 1e6 * n}}}, {"sweep", slices.Repeat([]task{{n * n, 1e6}}, 4)},
		}}
	}
	for workers, want := range map[int]float64{1: 7, 2: 5, 3: 5, 4: 4, 100: 4} {
		if got := sized(1).replay(workers, store{}); got.seconds != want || got.serial != 3 {
			t.Errorf("%d workers: %+v, want %v seconds", workers, got, want)
		}
	}
	if got := grow(sized(1), sized(2), 4).replay(1, store{}).seconds; math.Abs(got-(3*4+4*16)) > 1e-6 {
		t.Errorf("the grown job takes %v seconds", got)
	}
	// One put of a megabyte, at a megabyte a second.
	alone := job{stages: []stage{{"sweep", []task{{0, 1e6}}}}}
	if got := alone.replay(1, store{stream: 1e6, link: 1e6}); got.seconds != 2 || got.bytes != 3e6 {
		t.Errorf("storing a block and copying it as the archive: %+v", got)
	}
}
