package dense

import (
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/splitmix"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

const (
	// Hubs are scored on a sample of 64 × probeWords pairs, which are called the probes.
	probeWords = 128
	// A pair is heavy if at least n/heavyShare elements lie between its ends (the paper's γ). A
	// vertex is popular if at least n/popularShare lie on each side of it (the paper's δ).
	heavyShare   = 50
	popularShare = 20
)

// chooseHubs builds the set S of Theorem 4.1 greedily, so that every prefix of
// it is a good smaller set.
func (f *finder) chooseHubs(ctx context.Context, in bulk.Blocks) error {
	sample := f.sample
	between, spans := probe(f.sketches, sample)

	heavy, light := bitmat.NewSet(64*probeWords), bitmat.NewSet(64*probeWords)
	var inside [64 * probeWords]int
	for _, z := range sample {
		for pair := range between.Row(int(z)).All() {
			light.Add(pair)
			inside[pair]++
			if inside[pair]*heavyShare >= len(sample) {
				heavy.Add(pair)
			}
		}
	}
	var hubs, scores []uint32
	candidates := upTo(f.N)
	// Once the heavy pairs are covered, further hubs go to light ones.
	for _, open := range []bitmat.Set{heavy, light} {
		for len(hubs) < f.Cover && ctx.Err() == nil {
			scores = f.kernel.CountAnd(scores, between, candidates, open)
			best := slices.Index(scores, slices.Max(scores))
			if scores[best] == 0 {
				break
			}
			hubs, spans[best] = append(hubs, uint32(best)), -1
			for i, covered := range between.Row(best) {
				heavy[i] &^= covered
				light[i] &^= covered
			}
		}
	}
	// Once every probe is covered, order the remaining hubs by how many sampled pairs they lie
	// between.
	slices.SortStableFunc(candidates, func(a, b uint32) int { return spans[b] - spans[a] })
	hubs = append(hubs, candidates[:f.Cover-len(hubs)]...)

	rows := bitmat.New(len(hubs), f.N)
	for strip := range f.strips() {
		lo, hi := f.span(strip)
		here := func(z uint32) bool { return lo <= int(z) && int(z) < hi }
		if !slices.ContainsFunc(hubs, here) {
			continue
		}
		all, err := f.readRows(ctx, in, strip)
		if err != nil {
			return err
		}
		for i, z := range hubs {
			if here(z) {
				copy(rows.Row(i), all.Row(int(z)-lo))
				rows.Row(i).Add(int(z))
			}
		}
	}
	f.hubRows, f.hubs = rows, newHubSet(hubs, rows)
	f.hubColumns = hubSet{above: sketch(f.hubs.above, f.Shape), below: sketch(f.hubs.below, f.Shape)}
	return ctx.Err()
}

// probe returns two things for each element: the set of probes that it lies between, ends included,
// and the number of sampled pairs that it lies between. Each word of 64 probes pairs one word of
// the sample with a rotation of another.
func probe(sketches bitmat.Matrix, sample []uint32) (between bitmat.Matrix, spans []int) {
	var low, high, turn [probeWords]int
	words := uint64(step.Ceil(len(sample), 64))
	for i := range probeWords {
		h := splitmix.Mix(uint64(i))
		a, b := int(h>>8&0xffff%words), int(h>>24%words)
		low[i], high[i], turn[i] = min(a, b), max(a, b), int(h&63)
	}
	between, spans = bitmat.New(sketches.Rows(), 64*probeWords), make([]int, sketches.Rows())
	below, above := bitmat.NewSet(len(sample)), bitmat.NewSet(len(sample))
	for z := range spans {
		splitSketch(below, above, sketches.Row(z), sample, z)
		spans[z] = below.Count() * above.Count()
		for i := range probeWords {
			between.Row(z)[i] = below[low[i]] & bits.RotateLeft64(above[high[i]], turn[i])
		}
	}
	return between, spans
}

// splitSketch finds the sampled elements at or below z, and at or above it.
func splitSketch(below, above, sketch bitmat.Set, sample []uint32, z int) {
	column, sampled := slices.BinarySearch(sample, uint32(z))
	split(below, above, sketch, column)
	if sampled {
		below.Add(column)
		above.Add(column)
	}
}

// split divides a row into the columns before at, and the rest.
func split(before, rest, row bitmat.Set, at int) {
	for i, w := range row {
		before[i] = w & (1<<max(0, at-64*i) - 1)
		rest[i] = w &^ before[i]
	}
}

// A hubSet is the first hubs of the paper's set S.
type hubSet struct {
	ids []uint32
	// Row i of above has the elements at or above hub i. Row i of below has those at or below it.
	above, below bitmat.Matrix
}

func newHubSet(ids []uint32, rows bitmat.Matrix) hubSet {
	h := hubSet{ids, bitmat.New(len(ids), 64*rows.Stride), bitmat.New(len(ids), 64*rows.Stride)}
	for i, z := range ids {
		split(h.below.Row(i), h.above.Row(i), rows.Row(i), int(z))
		h.below.Row(i).Add(int(z))
	}
	return h
}

func (s Shape) readHubs(ctx context.Context, in bulk.Inputs, count int) (hubSet, error) {
	if count == 0 {
		return hubSet{}, nil
	}
	sections, err := in.Open(ctx, step.Block(partitionStage, 0))
	if err != nil {
		return hubSet{}, err
	}
	rows := bitmat.Matrix{Stride: bitmat.Words(s.N), Bits: step.View[uint64](sections[hubRowSection])}
	return newHubSet(step.View[uint32](sections[hubSection])[:count], rows), nil
}

// uncover removes from x's row the pairs that a hub lies between. The hub answers those pairs, so
// the rest of the label may store either value for them. columns is the same hubSet, restricted to
// the columns that row has.
func (h hubSet) uncover(row bitmat.Set, x int, columns hubSet) {
	remove := func(covered bitmat.Set) {
		for i, w := range covered[:len(row)] {
			row[i] &^= w
		}
	}
	for i := range h.ids {
		if h.below.Row(i).Has(x) {
			remove(columns.above.Row(i))
		}
		if h.above.Row(i).Has(x) {
			remove(columns.below.Row(i))
		}
	}
}
