package hubs

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// An estimate predicts a ranking's labels under its best coding, from the trials.
type estimate struct {
	Coding label.Kind
	// Bytes is the total over all vertices.
	Bytes, LongestBytes int64
	// VarintBytes is what Bytes would be in format 1.
	VarintBytes int64
	// Popular is τ: the bits above which a label is lifted.
	Popular int64
	// AnyPopular is set if some label seems longer than τ, and some label is nearly sure to be longer
	// than τ/2. The second condition is needed because, among millions of short labels, a few seem
	// long by chance.
	AnyPopular bool
	// Sides has the totals of each direction.
	Sides [2]totals
}

// estimateArgs name a ranking and its trials. The trials are 2·Shares blocks, starting at First:
// those of the direction up, and then those of down. The Coding of a lifted ranking is the one that
// it had before.
type estimateArgs struct {
	choice
	Trials                string
	Strata, First, Shares int
	// Varints allows only the kinds of format 1. Packed allows only packed labels, if the ranking
	// has no chain.
	Varints, Packed bool
	// Popular is the τ of the ranking before it was lifted, or 0.
	Popular int64
}

// The sections of an estimate block.
const (
	estimateSection = iota
	popularSection
)

var estimateTask = step.Func[estimateArgs]{Kind: "estimate", Run: addUpTrials}

func addUpTrials(ctx context.Context, in bulk.Inputs, args estimateArgs) ([][]byte, error) {
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	g, vertices := newRanked(p, false), int64(len(p.Members.To))
	codings, err := step.ReadJSON[[]bareSize](ctx, in, args.Block, bareSection)
	if err != nil {
		return nil, err
	}
	spans := make([]step.Span, 2*args.Shares)
	for i := range spans {
		spans[i] = step.Span{Block: step.Block(args.Trials, args.First+i), Hi: totalsSection + 1}
	}
	trials, err := step.Read(ctx, in, spans...)
	if err != nil {
		return nil, err
	}
	best := estimate{Sides: [2]totals{noTotals, noTotals}}
	s := &survey{g: g, strata: stratify(g.n, args.Strata)}
	for i, sections := range trials {
		var t totals
		if err := json.Unmarshal(sections[totalsSection], &t); err != nil {
			return nil, err
		}
		direction := i / args.Shares
		best.Sides[direction].add(t)
		for stratum := i % args.Shares; stratum < strata; stratum += args.Shares {
			s.hits[direction][stratum] = step.View[uint64](sections[stratum])
		}
	}
	// The best coding is not known yet. The number of entries already shows whether packing may pay.
	packs := len(codings) > 1 && !args.Varints && (args.Packed || s.allEntries() >= packedFrom*vertices)
	bare := codings[0]
	if packs {
		bare = codings[2]
	}
	s.setPrices(bare.Coding)
	best.Coding, best.Bytes = bare.Coding, bare.Bytes+s.allBits()/8
	best.Popular = cmp.Or(args.Popular, popularFrom(8*best.Bytes/vertices, g.n))
	found := s.examine(best.Popular, in)

	varints := best.inVarints(codings, found.lengths)
	packingWins := varints.Coding == label.Ranked || best.Bytes < varints.Bytes
	if args.Coding == label.Placed && varints.Coding == label.Placed {
		// A few lifted hubs enter very many labels, which makes a sample noisy. So the choice that was
		// made before the lifting stands, unless packing is now a fifth shorter.
		packingWins = 5*best.Bytes < 4*varints.Bytes
	}
	if packs && (args.Packed || packingWins) {
		// Packing gains most on clusters of ranks, which a sample cannot see. So assume that it is no
		// longer than varints.
		best.Bytes = min(best.Bytes, varints.Bytes)
	} else {
		best = varints
	}
	best.VarintBytes = varints.Bytes
	best.AnyPopular = len(found.popular) > 0 && 2*found.longest > best.Popular
	best.LongestBytes = max(bare.Bytes/vertices+found.longest/8, best.Bytes/vertices)
	return [][]byte{estimateSection: step.JSON(best), popularSection: found.popular}, nil
}

// Once the mean label has packedFrom entries, packed blocks are shorter and much faster than
// varints.
const packedFrom = 24

// inVarints returns the estimate under the best coding of format 1.
func (e estimate) inVarints(codings []bareSize, lengths histogram) (best estimate) {
	all := e.Sides[up]
	all.add(e.Sides[down])
	for i, bare := range codings[:min(2, len(codings))] {
		// The price of an entry, in 256ths of a byte.
		price := 256 * all.PlaceBytes / max(1, all.Priced)
		if bare.Coding == label.Ranked {
			price = 256 * all.RankBytes / max(1, all.Priced)
		}
		var lists int64
		for doublings, entries := range lengths {
			// A longer list has smaller gaps. An entry is one byte shorter for every seven doublings of
			// the list's length.
			lists += entries * max(256, price-256*int64(doublings)/7)
		}
		e.Coding, e.Bytes = bare.Coding, bare.Bytes+lists/256
		if i == 0 || e.clearlyShorter(best) {
			best = e
		}
	}
	return best
}

// A bareSize is the total size of the labels without the swept entries.
type bareSize struct {
	Coding label.Kind
	Bytes  int64
}

// bareSizes estimates the bareSize under each coding that the ranking allows.
func (g *ranked) bareSizes() []bareSize {
	sizes := []bareSize{{Coding: label.Ranked}, {Coding: label.Placed}, {Coding: label.Packed}}
	if g.sides[up].Chain {
		sizes = []bareSize{{Coding: label.Chained}}
	}
	// Sample the vertices and not the elements, since one element may hold most of the vertices.
	members := &g.Members
	for i := range sizes {
		w := newCoder(g, sizes[i].Coding)
		var total, count int64
		for at := 0; at < len(members.To); at += len(members.To)/8192 | 1 {
			total += int64(len(w.label(g.elementOf(at), nil, nil)))
			count++
		}
		sizes[i].Bytes = total * int64(len(members.To)) / count
	}
	return sizes
}
