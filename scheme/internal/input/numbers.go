package input

import (
	"context"
	"iter"
	"math/bits"
	"sort"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of the one block of NumbersStage. If the numbers are consecutive, the block has only
// the first.
const (
	NumbersSummarySection = iota
	// NumbersPresentSection is a bitmap of the numbers that occur. NumbersBeforeSection has, for each
	// word of that bitmap, the count of numbers in the earlier words.
	NumbersPresentSection
	NumbersBeforeSection
)

// Numbers describes the names that are small numbers, which are the first vertices.
type Numbers struct {
	Count, First int
	// Gaps is set unless they are consecutive.
	Gaps bool
}

// A Numbering converts between those names and their vertices.
type Numbering struct {
	Numbers
	present bitmat.Set
	before  []uint32
}

// Open loads the tables for a Numbering.
func (n Numbers) Open(ctx context.Context, in bulk.Inputs) (*Numbering, error) {
	if !n.Gaps {
		return &Numbering{Numbers: n}, nil
	}
	sections, err := in.Open(ctx, step.Block(NumbersStage, 0))
	if err != nil {
		return nil, err
	}
	return &Numbering{n, step.View[uint64](sections[NumbersPresentSection]), step.View[uint32](sections[NumbersBeforeSection])}, nil
}

// Vertex returns the vertex of a number that is present.
func (n *Numbering) Vertex(number uint32) uint32 {
	if !n.Gaps {
		return number - uint32(n.First)
	}
	lower := n.present[number/64] & (1<<(number%64) - 1)
	return n.before[number/64] + uint32(bits.OnesCount64(lower))
}

// between yields the numbers of the vertices from lo to hi.
func (n *Numbering) between(lo, hi int) iter.Seq[int] {
	return func(yield func(int) bool) {
		if !n.Gaps {
			for v := lo; v < hi && yield(n.First+v); v++ {
			}
			return
		}
		word := sort.Search(len(n.before), func(i int) bool { return int(n.before[i]) > lo }) - 1
		v := int(n.before[word])
		for number := range n.present[word:].All() {
			if v == hi || v >= lo && !yield(64*word+number) {
				return
			}
			v++
		}
	}
}
