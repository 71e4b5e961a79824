package orient

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLargestOutDegreeIsThatOfLemma25(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 300 {
		n, core := random.IntN(13), random.IntN(13)
		var edges [][2]uint32
		for u := range n {
			for v := range u {
				if random.IntN(4) == 0 || u < core && random.IntN(5) > 0 {
					edges = append(edges, [2]uint32{uint32(u), uint32(v)})
				}
			}
		}
		want := 0
		for subset := uint(1); subset < 1<<n; subset++ {
			inside := 0
			for _, e := range edges {
				inside += int(subset >> e[0] & (subset >> e[1]) & 1)
			}
			want = max(want, (inside+bits.OnesCount(subset)-1)/bits.OnesCount(subset))
		}

		heads, err := Edges(t.Context(), n, slices.Clone(edges))
		if err != nil {
			t.Fatal(err)
		}
		got := 0
		for v := range n {
			got = max(got, len(heads.Successors(v, nil)))
		}
		if got != want || len(heads.To) != len(edges) {
			t.Fatalf("%v: out-degree %d with %d edges, want %d", edges, got, len(heads.To), want)
		}
		for _, e := range edges {
			if !slices.Contains(heads.Successors(int(e[0]), nil), e[1]) && !slices.Contains(heads.Successors(int(e[1]), nil), e[0]) {
				t.Fatalf("%v: the edge %v is lost", edges, e)
			}
		}
	}
}
