package dense

import (
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/scheme/internal/fixed"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

const (
	// probeWords of 64 pairs each stand for all pairs when hubs are scored.
	probeWords = 128
	// A pair is heavy with n/heavyShare elements between its ends (the paper's
	// γ), and a vertex popular with n/popularShare on both sides (its δ).
	heavyShare   = 50
	popularShare = 20
)

type hubsArgs struct {
	Shape
	Count int
}

var hubsTask = step.Func[hubsArgs]{Kind: "hubs", Run: chooseHubs}

// chooseHubs builds the set S of Theorem 4.1 greedily, so that every prefix of
// it is a good smaller set. The block holds the hubs and their rows.
func chooseHubs(ctx context.Context, in task.Inputs, args hubsArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	sketches, err := args.readSketches(ctx, in)
	if err != nil {
		return nil, err
	}
	sample := args.sample()
	between, spans := probe(sketches, sample)

	heavy, light := bitmat.NewSet(64*probeWords), bitmat.NewSet(64*probeWords)
	var inside [64 * probeWords]int
	for _, z := range sample {
		for pair := range between.Row(int(z)).All() {
			light.Add(pair)
			if inside[pair]++; inside[pair]*heavyShare >= len(sample) {
				heavy.Add(pair)
			}
		}
	}
	var hubs, scores []uint32
	candidates := upTo(args.N)
	// Once the heavy pairs are covered, further hubs go to light ones.
	for _, open := range []bitmat.Set{heavy, light} {
		for len(hubs) < args.Count && ctx.Err() == nil {
			scores = k.CountAnd(scores, between, candidates, open)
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
	// When the probes are used up, the rest go by how many pairs they lie between.
	slices.SortStableFunc(candidates, func(a, b uint32) int { return spans[b] - spans[a] })
	hubs = append(hubs, candidates[:args.Count-len(hubs)]...)

	rows := bitmat.New(len(hubs), args.N)
	for strip := range args.strips() {
		lo, hi := args.span(strip)
		here := func(z uint32) bool { return lo <= int(z) && int(z) < hi }
		if !slices.ContainsFunc(hubs, here) {
			continue
		}
		all, err := args.readRows(ctx, in, strip)
		if err != nil {
			return nil, err
		}
		for i, z := range hubs {
			if here(z) {
				copy(rows.Row(i), all.Row(int(z)-lo))
				rows.Row(i).Add(int(z))
			}
		}
	}
	return [][]byte{step.Bytes(hubs), step.Bytes(rows.Bits)}, ctx.Err()
}

// probe marks, for each element, the probe pairs that it lies between, ends
// included, and counts the sample's pairs that it does. A probe word pairs one
// word of the sample with another, rotated.
func probe(sketches bitmat.Matrix, sample []uint32) (between bitmat.Matrix, spans []int) {
	var low, high, turn [probeWords]int
	words := uint64(step.Ceil(len(sample), 64))
	for i := range probeWords {
		h := fixed.Mix(uint64(i))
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

// split parts a row into the columns before at, and the rest.
func split(before, rest, row bitmat.Set, at int) {
	for i, w := range row {
		before[i] = w & (1<<max(0, at-64*i) - 1)
		rest[i] = w &^ before[i]
	}
}

// A hubSet is a prefix of S.
type hubSet struct {
	ids []uint32
	// Row i has the elements at or above hub i, or at or below it.
	above, below bitmat.Matrix
}

func (s Shape) readHubs(ctx context.Context, in task.Inputs, count int) (hubSet, error) {
	h := hubSet{above: bitmat.New(count, s.N), below: bitmat.New(count, s.N)}
	if count == 0 {
		return h, nil
	}
	sections, err := in.Open(ctx, step.Block(hubsStage, 0))
	if err != nil {
		return h, err
	}
	h.ids = step.View[uint32](sections[0])[:count]
	rows := bitmat.Matrix{Stride: h.above.Stride, Bits: step.View[uint64](sections[1])}
	for i, z := range h.ids {
		split(h.below.Row(i), h.above.Row(i), rows.Row(i), int(z))
		h.below.Row(i).Add(int(z))
	}
	return h, nil
}

// uncover takes the covered pairs out of x's row. A pair that a hub lies
// between is answered by the hub, so the rest of the label may say anything of
// it. columns is the same set in the columns that row has.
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
