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
func enter(w *recorder, vertex int, places ...int) {
	var lanes kernel.Vector
	identity := make([]uint16, kernel.Lanes)
	for _, place := range places {
		lanes.Set(place)
		identity[place] = uint16(place)
	}
	w.record(identity, []uint32{uint32(vertex)}, []kernel.Vector{lanes})
}

func TestSweepWordsAreAsDrawn(t *testing.T) {
	w := newRecorder(&ranked{n: 1000}, up, 1, step.NewBuckets[uint16](bulk.Heap{}, 2))
	w.batch = 7
	enter(w, 3, 5, 9)
	enter(w, 300, 2)
	if got := step.View[uint16](w.words.Sections()[0]); !slices.Equal(got, []uint16{0xffff, 7, 0, 0x605, 9, 0xfe00, 0x129, 2}) {
		t.Errorf("%04x", got)
	}
}

// Only graphs of many millions have moves and batch numbers past 16 bits.
func TestJoinReadsLongMovesAndLateBatches(t *testing.T) {
	const n, batch = 1 << 20, 1<<16 + 3
	hubs := make([]uint32, (batch+1)*kernel.Lanes)
	for place := range kernel.Lanes {
		hubs[batch*kernel.Lanes+place] = uint32(1000 + place)
	}
	g, cut := &ranked{n: n, hubs: [2][]uint32{hubs, hubs}}, ranges(3)
	vertices := []int{0, 126, 3 * 127, 3*127 + 3*(1<<16), n - 1}
	words := step.NewBuckets[uint16](bulk.Heap{}, 2*int(cut))
	want, got := map[[2]int][]uint32{}, map[[2]int][]uint32{}
	for direction := range 2 {
		w := newRecorder(g, direction, cut, words)
		w.batch = batch
		for _, v := range vertices {
			enter(w, v, 0, 511)
			want[[2]int{int(g.turn(direction, uint32(v))), direction}] = []uint32{g.turn(direction, 1000), g.turn(direction, 1511)}
		}
	}
	sections := words.Sections()
	for which := range int(cut) {
		l := newLists(g, cut.size(n), false, bulk.Heap{})
		l.fill([][][]byte{sections[2*which:][:2]})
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

func TestListSorterAtEveryWidth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for width := 1; width <= 31; width++ {
		list := make([]uint32, 200)
		for i := range list {
			list[i] = random.Uint32N(1 << width)
		}
		want := slices.Sorted(slices.Values(list))
		(&listSorter{bits: width}).sort(list)
		if !slices.Equal(list, want) {
			t.Errorf("%d bits: %v", width, list)
		}
	}
}

func TestBitTricksAgreeWithPlainCode(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 10_000 {
		const lanes = 0x7fff7fff7fff7fff
		a, b := random.Uint64()&lanes, random.Uint64()&lanes
		var least, used uint64
		for shift := 0; shift < 64; shift += 16 {
			least |= uint64(min(uint16(a>>shift), uint16(b>>shift))) << shift
		}
		var v kernel.Vector
		for i := range v {
			if random.IntN(2) == 0 {
				v[i] = 1 << random.IntN(64)
				used |= 1 << i
			}
		}
		if leastLanes(a, b) != least || usedWords(&v) != used || unscramble(scramble(uint32(a))) != uint32(a) {
			t.Fatalf("%x, %x, %x", a, b, v)
		}
	}
}
