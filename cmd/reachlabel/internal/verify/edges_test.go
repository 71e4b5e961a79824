package verify

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
)

func TestEdgesOnDiskGiveTheSameRows(t *testing.T) {
	g := testbed.Must(families.Generate("web", 3000, 1, families.Options{Degree: 9}))
	space := &bulk.Spilling{Scratch: bulk.Scratch{Dir: t.TempDir()}}
	defer space.Release()
	list := edgeList{space: space}
	for u := range g.N {
		var row [][2]uint32
		for _, v := range g.Successors(u, nil) {
			row = append(row, [2]uint32{uint32(u), v})
		}
		list.add([][][2]uint32{row, row[:len(row)/2]})
	}
	got, want := list.sides(g.N), oracle.Sides(g)
	for side := range want {
		for v := range g.N {
			if !slices.Equal(got[side].Of(v), want[side].Of(v)) {
				t.Fatalf("side %d has the row %v for %d, want %v", side, got[side].Of(v), v, want[side].Of(v))
			}
		}
	}
}

func TestNoRoomForTheEdgesIsAnError(t *testing.T) {
	add := func() (err error) {
		defer catchFullDisk(&err)
		list := edgeList{space: &bulk.Spilling{Scratch: bulk.Scratch{Dir: filepath.Join(t.TempDir(), "absent")}}}
		list.add([][][2]uint32{make([][2]uint32, 1<<16)})
		return nil
	}
	if err := add(); err == nil || !strings.Contains(err.Error(), "--work-dir") {
		t.Errorf("got %v", err)
	}
}

// The path 0 → 1 → 2 has its rows at offsets past 2^32.
func TestSearchOfRowsPast32Bits(t *testing.T) {
	const base = 1<<32 - 1
	forward, backward := testbed.Sparse(t, base+2), testbed.Sparse(t, base+2)
	copy(forward[base:], []uint32{1, 2})
	copy(backward[base:], []uint32{0, 1})
	sides := [2]oracle.Rows{
		oracle.Lists([]uint64{base, base + 1, base + 2, base + 2}, forward),
		oracle.Lists([]uint64{base, base, base + 1, base + 2}, backward),
	}
	if sides[0].Edges != base+2 || mutualEdges(sides) != 0 {
		t.Errorf("%d edges, of which %d are mutual", sides[0].Edges, mutualEdges(sides))
	}
	for _, p := range testbed.Must(oracle.SampleRows(t.Context(), sides, label.Reach, 100, 1)) {
		if (p.Want == label.True) != (p.U <= p.V) {
			t.Fatalf("the search gives %+v", p)
		}
	}
}
