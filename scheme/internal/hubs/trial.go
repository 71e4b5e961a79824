package hubs

import (
	"context"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A trial cuts the ranks into at most this many ranges, called strata, and sweeps one sampled batch
// from each.
const strata = 8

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

// totals are what a sample says of all the sweeps of one direction.
type totals struct {
	// Hubs counts the hubs that enter any label, and Entries the labels that they enter.
	Hubs, Entries int64
	// Priced counts a sample of the entries. As varints, they would take RankBytes if coded by rank,
	// and PlaceBytes if coded by position.
	Priced, RankBytes, PlaceBytes int64
	// Searches has the hubs whose searches are of each sizeClass.
	Searches [sizeClasses]searches
	// Measured is the largest budget that was tried on every stratum.
	Measured int
	// Width is the fewest lanes that a sweep had to fall back to.
	Width int
}

// noTotals are those of no task.
var noTotals = totals{Measured: mostBudget, Width: kernel.Lanes}

// searches are some hubs, with the entries that sweeping them gives, and the needless ones that
// searching from them would add.
type searches struct{ Hubs, Entries, Needless int64 }

func (s *searches) add(t searches) {
	s.Hubs += t.Hubs
	s.Entries += t.Entries
	s.Needless += t.Needless
}

// add takes in the totals of another task.
func (t *totals) add(u totals) {
	t.Hubs += u.Hubs
	t.Entries += u.Entries
	t.Priced += u.Priced
	t.RankBytes += u.RankBytes
	t.PlaceBytes += u.PlaceBytes
	for class, s := range u.Searches {
		t.Searches[class].add(s)
	}
	t.Measured = min(t.Measured, u.Measured)
	t.Width = min(t.Width, u.Width)
}

type trial struct {
	totals
	g         *ranked
	direction int
	sweeper   *kernel.Sweeper
	searcher  *searcher
	// counts has the entries that the current stratum gave each vertex, and hit the vertices that got any.
	counts []uint16
	hit    bitmat.Set
	hits   *step.Buckets[uint64]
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
	side := &g.sides[args.Direction]
	t := trial{
		g: g, direction: args.Direction, sweeper: k.NewSweeper(side, kernel.Lanes, cellBytes(g.n)), searcher: newSearcher(side),
		counts: make([]uint16, g.n), hit: bitmat.NewSet(g.n), hits: step.NewBuckets[uint64](in, strata),
	}
	t.Measured = largestBudget(g.n)
	all := stratify(g.n, args.Strata)
	samples := g.samples(args.Direction, all[:args.Strata])
	for s := args.Share; s < args.Strata && ctx.Err() == nil; s += args.Shares {
		weight := int64(all[s].weight)
		entries := t.sweep(samples[s], weight)
		t.search(samples[s], &entries, weight)
		t.takeHits(s)
		t.Hubs += weight * int64(len(samples[s]))
	}
	t.Width = t.sweeper.Narrowest()
	t.sweeper.Free()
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

// sweep counts the entries of a stratum's batch, by vertex and in the totals. It returns them by hub.
func (t *trial) sweep(batch []kernel.Hub, weight int64) (entries [kernel.Lanes]int) {
	const pricedEvery = 8
	ranks := t.g.sides[t.direction].Rank
	places := make([]uint16, 0, kernel.Lanes)
	hits := 0
	t.sweeper.Sweep(batch, func(vertices []uint32, lanes []kernel.Vector) {
		for i, v := range vertices {
			places = t.sweeper.AppendPlaces(places[:0], &lanes[i])
			t.counts[v] += uint16(len(places))
			t.hit.Add(int(v))
			t.Entries += int64(len(places)) * weight
			for _, place := range places {
				entries[place]++
			}
			hits++
			if hits%pricedEvery != 1 {
				continue
			}
			for _, place := range places {
				hub := batch[place].Vertex
				t.Priced += weight
				t.RankBytes += weight * int64(varintSize(ranks[hub]))
				t.PlaceBytes += weight * int64(varintSize(v-hub))
			}
		}
	})
	return entries
}

// search compares a plain search from each hub of a batch with the entries that the sweep gave it.
// It raises the budget by steps, and stops once that adds far too many entries.
func (t *trial) search(batch []kernel.Hub, entries *[kernel.Lanes]int, weight int64) {
	const firstBudget, factor, entriesPerNeedless = 16, 4, 8
	var all, needless int
	for _, count := range entries {
		all += count
	}
	var isLight [kernel.Lanes]bool
	measured := 0
	for budget := firstBudget; budget <= t.Measured && entriesPerNeedless*needless <= all; budget *= factor {
		measured = budget
		for place, h := range batch {
			if isLight[place] || entries[place] > budget {
				continue
			}
			met, size := t.searcher.search(h, budget)
			if size > budget {
				continue
			}
			isLight[place] = true
			more := len(met) - entries[place]
			needless += more
			t.Searches[sizeClass(size)].add(searches{Hubs: weight, Entries: weight * int64(entries[place]), Needless: weight * int64(more)})
		}
	}
	t.Measured = measured
}

// takeHits moves the counts to a stratum's section.
func (t *trial) takeHits(stratum int) {
	for v := range t.hit.All() {
		t.hits.Append(stratum, uint64(t.g.turn(t.direction, uint32(v)))<<hitShift|uint64(t.counts[v]))
		t.counts[v] = 0
	}
	clear(t.hit)
}
