package hubs

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// enter gives one vertex the hubs at some places of a batch.
func enter(w *recorder, batch, vertex int, places ...uint16) {
	w.addHeavy(batch, uint32(vertex), func(words []uint16) []uint16 { return append(words, places...) })
}

func TestSweepWordsAreAsDrawn(t *testing.T) {
	w := newRecorder(&ranked{n: 1000}, up, 1, step.NewBuckets[uint16](bulk.Heap{}, rangeSections))
	enter(w, 7, 3, 5, 9)
	enter(w, 7, 300, 2)
	if got := step.View[uint16](w.words.Sections()[0]); !slices.Equal(got, []uint16{0xffff, 7, 0, 0x605, 9, 0xfe00, 0x129, 2}) {
		t.Errorf("%04x", got)
	}
}

// Only graphs of many millions have moves, lists and batch numbers past 16 bits.
func TestJoinReadsLongMovesAndLateBatches(t *testing.T) {
	const n, batch = 1 << 20, 1<<16 + 3
	hubs := make([]uint32, (batch+1)*kernel.Lanes)
	for place := range kernel.Lanes {
		hubs[batch*kernel.Lanes+place] = uint32(1000 + place)
	}
	g, cut := &ranked{n: n, hubs: [2][]uint32{hubs, hubs}}, ranges(3)
	vertices := []uint32{0, 126, 3 * 127, 3*127 + 3*(1<<16), n - 1}
	words := step.NewBuckets[uint16](bulk.Heap{}, rangeSections*int(cut))
	want, got := map[[2]int][]uint32{}, map[[2]int][]uint32{}
	for direction := range 2 {
		w := newRecorder(g, direction, cut, words)
		// The batch takes two passes.
		for _, place := range []uint16{0, 511} {
			for _, v := range vertices {
				enter(w, batch, int(v), place)
			}
		}
		w.addLight(batch*kernel.Lanes+511, vertices)
		for _, v := range vertices {
			want[[2]int{int(g.turn(direction, v)), direction}] = []uint32{1000, 1511, g.turn(direction, 1511)}
		}
	}
	sections := words.Sections()
	for which := range int(cut) {
		l := newLists(g, cut.size(n), false)
		l.fill([]swept{{heavy: g.hubs, sections: sections[rangeSections*which:][:rangeSections]}})
		for list := range l.ends {
			if entries := l.of(list/2, list%2); len(entries) > 0 {
				got[[2]int{cut.position(which, list/2), list % 2}] = entries
			}
		}
	}
	if !maps.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSharesHaveEachHubOnce(t *testing.T) {
	for _, c := range [][3]int{{0, 3, 512}, {1, 3, 512}, {513, 2, 512}, {100_000, 3, 512}, {100_000, 500, 512}, {10_000, 7, 128}} {
		hubs, tasks := c[0], c[1]
		g, taken := &ranked{hubs: [2][]uint32{up: make([]uint32, hubs)}}, make([]int, hubs)
		for task := range tasks {
			s := g.share(up, method{Width: c[2]}, task, tasks)
			for k := 0; s.hub(k) < hubs; k++ {
				if taken[s.hub(k)]++; k >= s.room() {
					t.Fatalf("%v: a share has room for only %d", c, s.room())
				}
			}
		}
		if slices.ContainsFunc(taken, func(times int) bool { return times != 1 }) {
			t.Errorf("%v: a hub is in no share, or in two", c)
		}
	}
}

func TestASearchIsBoundedInVerticesAndEdges(t *testing.T) {
	// 0 → 1 → 2 → 3, and 1 also leads to a hundred vertices that outrank 0.
	side := &kernel.Side{Start: []uint32{0, 1, 102, 103}, To: []uint32{1, 2}, Rank: []uint32{1, 2, 3, 4}}
	for v := range uint32(100) {
		side.To = append(side.To, 4+v)
		side.Rank = append(side.Rank, 0)
	}
	side.To = append(side.To, 3)
	side.Start = append(side.Start, slices.Repeat([]uint32{103}, 101)...)
	s := newSearcher(side)
	for _, c := range []struct {
		hub    uint32
		budget int
		want   []uint32
	}{{0, 16, []uint32{1, 2, 3}}, {0, 8, nil}, {2, 1, []uint32{3}}, {2, 0, nil}, {0, 12, []uint32{1, 2, 3}}} {
		met, size := s.search(kernel.Hub{Vertex: c.hub}, c.budget)
		if isLight := size <= c.budget; isLight != (c.want != nil) || isLight && !slices.Equal(met, c.want) {
			t.Errorf("%+v: met %v, at a size of %d", c, met, size)
		}
	}
}

func TestBitTricksAgreeWithPlainCode(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 10_000 {
		const lanes = 0x7fff7fff7fff7fff
		a, b := random.Uint64()&lanes, random.Uint64()&lanes
		var least uint64
		for shift := 0; shift < 64; shift += 16 {
			least |= uint64(min(uint16(a>>shift), uint16(b>>shift))) << shift
		}
		if leastLanes(a, b) != least || unscramble(scramble(uint32(a))) != uint32(a) {
			t.Fatalf("%x, %x", a, b)
		}
	}
}
