package scheme_test

import (
	"testing"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// The proof of Theorem 4.1 stores a light pair z < v with a popular end in
// G₀⁺(x) or G₀⁻(y), for some x or y of T. That needs x to be light to both, which
// it need not be. This follows the proof as generously as can be: every vertex
// is in T, and every heavy pair is covered.
func TestTheorem41AsWrittenLosesPairs(t *testing.T) {
	const n, gamma, delta = 512, 0.02, 0.05
	g := generate(t, "three-layer", n, families.Options{})
	order := oracle.NewMatrix(g, label.Order)
	above, below := bitmat.New(n, n), bitmat.New(n, n)
	for x := range n {
		for y := range n {
			if order.Answer(x, y) == label.Less {
				above.Row(x).Add(y)
				below.Row(y).Add(x)
			}
		}
	}
	meet := func(a, b bitmat.Set) (count float64) {
		for z := range a.All() {
			count += float64(b.Bit(z))
		}
		return count
	}
	lightAbove, lightBelow := bitmat.New(n, n), bitmat.New(n, n)
	for x := range n {
		for y := range above.Row(x).All() {
			if meet(above.Row(x), below.Row(y)) < gamma*n {
				lightAbove.Row(x).Add(y)
				lightBelow.Row(y).Add(x)
			}
		}
	}
	popular := func(z int) bool { return float64(min(above.Row(z).Count(), below.Row(z).Count())) >= delta*n }

	lost, comparable := 0, bitmat.Set(above.Bits).Count()
	for x := range n {
		for y := range lightAbove.Row(x).All() {
			inNeighbourhood := meet(lightBelow.Row(x), lightBelow.Row(y))+meet(lightAbove.Row(x), lightAbove.Row(y)) > 0
			if (popular(x) || popular(y)) && !inNeighbourhood {
				lost++
			}
		}
	}
	if 5*lost < 3*comparable {
		t.Errorf("%d of %d comparable pairs are stored nowhere; about two thirds should be", lost, comparable)
	}
	t.Log(lost, "of", comparable, "pairs lost")
	checkEveryPair(t, encode(t, g, scheme.Options{Relation: label.Order, Scheme: "cover"}), g, label.Order)
}
