package hubs

import (
	"context"
	"encoding/json"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// estimate is what the trials expect of a ranking under its best coding.
type estimate struct {
	Coding label.Kind
	// Bytes is the total over all vertices.
	Bytes, LongestBytes int64
	// Sides has the totals of each direction.
	Sides [2]totals
}

func (e estimate) total() totals { return e.Sides[up].plus(e.Sides[down]) }

// estimateArgs name a ranking, whose trials are 2·Shares blocks: first up, then down.
type estimateArgs struct {
	Ranking, Shares    int
	Vertices, Elements int
}

var estimateTask = step.Func[estimateArgs]{Kind: "estimate", Run: addUpTrials}

func addUpTrials(ctx context.Context, in task.Inputs, args estimateArgs) ([][]byte, error) {
	codings, err := step.ReadJSON[[]bareSize](ctx, in, step.Block(rankStage, args.Ranking), bareSection)
	if err != nil {
		return nil, err
	}
	spans := make([]step.Span, 2*args.Shares)
	for i := range spans {
		spans[i] = step.Span{Block: step.Block(trialStage, args.Ranking*len(spans)+i), Hi: entriesSection + 1}
	}
	trials, err := step.Read(ctx, in, spans...)
	if err != nil {
		return nil, err
	}
	var best estimate
	entries := bulk.Make[uint32](step.Space(in), args.Elements)
	for i, sections := range trials {
		var t totals
		if err := json.Unmarshal(sections[totalsSection], &t); err != nil {
			return nil, err
		}
		best.Sides[i/args.Shares] = best.Sides[i/args.Shares].plus(t)
		addEntries(entries, sections[entriesSection])
	}
	for i, bare := range codings {
		e := best.priced(bare, entries, args.Vertices)
		if i == 0 || e.clearlyShorter(best) {
			best = e
		}
	}
	return [][]byte{step.JSON(best)}, nil
}

// priced returns the estimate under one coding.
func (e estimate) priced(bare bareSize, entries []uint32, vertices int) estimate {
	all := e.total()
	// The price of an entry, in 256ths of a byte.
	price := 256 * all.PlaceBytes / max(1, all.Priced)
	if bare.Coding == label.Ranked {
		price = 256 * all.RankBytes / max(1, all.Priced)
	}
	var lists int64
	for _, count := range entries {
		lists += discounted(count, price)
	}
	e.Coding = bare.Coding
	e.Bytes = bare.Bytes + lists/256
	e.LongestBytes = bare.Bytes/int64(vertices) + discounted(slices.Max(entries), price)/256
	return e
}

// discounted prices a list: gaps are smaller than the numbers that they part,
// by a byte for every seven doublings of the list.
func discounted(entries uint32, price int64) int64 {
	return int64(entries) * max(256, price-256*int64(bits.Len32(entries/4))/7)
}

// A bareSize is the total size of the labels without the swept entries.
type bareSize struct {
	Coding label.Kind
	Bytes  int64
}

// bareSizes estimates that under each coding that the ranking allows.
func (g *ranked) bareSizes() []bareSize {
	sizes := []bareSize{{Coding: label.Ranked}, {Coding: label.Placed}}
	if g.sides[up].Chain {
		sizes = []bareSize{{Coding: label.Chained}}
	}
	// A sample of vertices, not of elements: one element may hold most of them.
	members := &g.Members
	for i := range sizes {
		w := newCoder(g, sizes[i].Coding)
		var total, count int64
		for at := 0; at < len(members.To); at += len(members.To)/8192 | 1 {
			x, _ := slices.BinarySearch(members.Start, uint32(at+1))
			total += int64(len(w.label(uint32(x-1), nil, nil)))
			count++
		}
		sizes[i].Bytes = total * int64(len(members.To)) / count
	}
	return sizes
}
