package hubs

import (
	"context"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

const (
	// A trial cuts the ranks into at most this many ranges, called strata, and sweeps one sampled
	// batch from each.
	strata = 8
	// A trial also sweeps workBatches real batches, to measure the work. Real batches cost less than
	// sampled ones, because their hubs are neighbours.
	workBatches = 3
)

// A trial block has a section for each stratum, and then one of totals. A stratum's section has a
// hit for each vertex that got entries, in the order of the sweep. It is empty if another task
// swept that stratum.
const totalsSection = strata

// A hit is packed as position<<hitShift | the number of entries that it got.
const hitShift = 32

// trialArgs name every Shares-th of the sampled batches of one ranking and direction.
type trialArgs struct {
	choice
	Direction, Strata int
	Share, Shares     int
}

var trialTask = step.Func[trialArgs]{Kind: "trial", Run: runTrial}

// totals are what a sample says of all the sweeps.
type totals struct {
	// Work counts the vertices and edges that they will visit.
	Work, Entries int64
	// Priced counts a sample of the entries. As varints, they would take RankBytes if coded by rank,
	// and PlaceBytes if coded by position.
	Priced, RankBytes, PlaceBytes int64
}

func (t totals) plus(u totals) totals {
	return totals{t.Work + u.Work, t.Entries + u.Entries, t.Priced + u.Priced, t.RankBytes + u.RankBytes, t.PlaceBytes + u.PlaceBytes}
}

type trial struct {
	totals
	g    *ranked
	hits *step.Buckets[uint64]
}

func runTrial(ctx context.Context, in bulk.Inputs, args trialArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	space := in
	t := trial{g: g, hits: step.NewBuckets[uint64](space, strata)}
	sweeper := k.NewSweeper(&g.sides[args.Direction], space)
	weights := stratify(g.n, args.Strata)
	samples := g.samples(args.Direction, weights[:args.Strata])
	for s := args.Share; s < args.Strata && ctx.Err() == nil; s += args.Shares {
		sweeper.Sweep(samples[s], func(places []uint16, vertices []uint32, lanes []kernel.Vector) {
			t.count(args.Direction, s, int(weights[s].weight), samples[s], places, vertices, lanes)
		})
	}
	batches, before := g.batches(args.Direction), sweeper.Work()
	tried := min(batches, workBatches)
	for i := 0; i < tried && ctx.Err() == nil; i++ {
		// The tasks share these batches in turn, continuing from the strata.
		if (args.Strata+i)%args.Shares == args.Share {
			sweeper.Sweep(g.batch(args.Direction, batches*(2*i+1)/(2*tried)), func([]uint16, []uint32, []kernel.Vector) {})
		}
	}
	t.Work = (sweeper.Work() - before) * int64(batches) / int64(max(1, tried))
	return append(t.hits.Sections(), step.JSON(t.totals)), ctx.Err()
}

// A stratum is a range of Lanes × weight ranks, of which every weight-th is sampled.
type stratum struct{ start, weight uint64 }

func (s stratum) end() uint64 { return s.start + s.weight*kernel.Lanes }

// stratify cuts n ranks into used strata. Their weights grow geometrically, at the slowest rate
// that covers all the ranks. So low-ranked hubs, which have fewer entries, are sampled more thinly.
func stratify(n, used int) (all [strata]stratum) {
	const unit = 16
	for growth := uint64(unit); all[used-1].end() < uint64(n); growth++ {
		start, weight := uint64(0), uint64(unit)
		for i := range used {
			all[i] = stratum{start, weight / unit}
			start, weight = all[i].end(), weight*growth/unit
		}
	}
	return all
}

// samples returns the batch of each stratum.
func (g *ranked) samples(direction int, all []stratum) (batches [strata][]kernel.Hub) {
	for _, x := range g.hubs[direction] {
		rank, s := uint64(g.sides[direction].Rank[x]), len(all)-1
		for rank < all[s].start {
			s--
		}
		if uint32(rank)%uint32(all[s].weight) == 0 {
			batches[s] = append(batches[s], g.hub(direction, x))
		}
	}
	return batches
}

func (t *trial) count(direction, stratum, weight int, batch []kernel.Hub, places []uint16, vertices []uint32, lanes []kernel.Vector) {
	ranks := t.g.sides[direction].Rank
	for i, v := range vertices {
		count := 0
		for _, m := range &lanes[i] {
			count += bits.OnesCount64(m)
		}
		t.Entries += int64(count * weight)
		t.hits.Append(stratum, uint64(t.g.turn(direction, v))<<hitShift|uint64(count))
		if i%8 != 0 {
			continue
		}
		for word, m := range &lanes[i] {
			for ; m != 0; m &= m - 1 {
				hub := batch[places[word<<6|bits.TrailingZeros64(m)]].Vertex
				t.Priced += int64(weight)
				t.RankBytes += int64(weight * varintSize(ranks[hub]))
				t.PlaceBytes += int64(weight * varintSize(v-hub))
			}
		}
	}
}
