package graph6

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

func TestExamplesFromTheSpecification(t *testing.T) {
	for text, want := range map[string]string{
		"DQc":               "[[2 4] [3] [0] [1 4] [0 3]]",
		">>graph6<<DQc\r\n": "[[2 4] [3] [0] [1 4] [0 3]]",
		"&DI?AO?":           "[[2 4] [] [] [1 4] []]",
		"+DI?AO?":           "[[] [3] [0] [] [0 3]]",
		"?":                 "[]",
	} {
		g, err := NewReader(strings.NewReader(text)).Read()
		rows := [][]uint32{}
		for v := range g.Rows() {
			rows = append(rows, g.Row(v).Append(nil))
		}
		if got := fmt.Sprint(rows); got != want || err != nil {
			t.Errorf("%q: %s, %v", text, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"DQ\n": "cut short", "DQcc": "too long", "DQd": "too long", "D1c": "'1'", ":Fa@x^": "sparse6", "~~?~????": "claims 1056964608 vertices",
	} {
		if _, err := NewReader(strings.NewReader(text)).Read(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 62, 63, 100} {
		g := Graph{bitmat.New(n, n), n%2 == 0}
		for range n * n / 3 {
			if u, v := random.IntN(n), random.IntN(n); u != v {
				g.Row(u).Add(v)
			}
		}
		var text bytes.Buffer
		if err := Write(&text, g); err != nil {
			f.Fatal(err)
		}
		f.Add(text.Bytes())
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		g, err := NewReader(bytes.NewReader(text)).Read()
		if err != nil {
			return
		}
		var again bytes.Buffer
		if err := Write(&again, g); err != nil {
			t.Fatal(err)
		}
		if back, err := NewReader(&again).Read(); err != nil || back.Directed != g.Directed || !slices.Equal(back.Bits, g.Bits) {
			t.Fatalf("written and read again, the graph differs: %v", err)
		}
	})
}
