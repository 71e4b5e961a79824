package hubs

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/kernel"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

const (
	// trialBudget bounds the edges that a trial's sweeps can visit each way.
	trialBudget = 12 << 20
	// A trial sweeps at least this many batches, however large the graph.
	leastBatches = 8
)

// The sections of a trial block.
const (
	totalsSection = iota
	// entriesSection has two varints for each position with entries: how far it is
	// from the last such, and how many it is expected to have.
	entriesSection
)

// trialArgs name every Shares-th of the sampled batches of one ranking and direction.
type trialArgs struct {
	choice
	Direction     int
	Share, Shares int
}

var trialTask = step.Func[trialArgs]{Kind: "trial", Run: runTrial}

// totals are what a sample says of all the sweeps.
type totals struct {
	// Work counts the vertices and edges that they will visit.
	Work, Entries int64
	// Priced counts a sample of the entries, whose numbers would take these bytes
	// as varints.
	Priced, RankBytes, PlaceBytes int64
}

func (t totals) plus(u totals) totals {
	return totals{t.Work + u.Work, t.Entries + u.Entries, t.Priced + u.Priced, t.RankBytes + u.RankBytes, t.PlaceBytes + u.PlaceBytes}
}

type trial struct {
	totals
	g *ranked
	// entries estimates the list entries of each position.
	entries []uint32
}

func runTrial(ctx context.Context, in task.Inputs, args trialArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	space := step.Space(in)
	t := trial{g: g, entries: bulk.Make[uint32](space, g.n)}
	sweeper := k.NewSweeper(&g.sides[args.Direction], space)
	samples := g.samples(args.Direction)
	for i := args.Share; i < len(samples) && ctx.Err() == nil; i += args.Shares {
		s, before := samples[i], sweeper.Work()
		sweeper.Sweep(s.batch, func(places []uint16, vertices []uint32, lanes []kernel.Vector) {
			t.count(args.Direction, s.weight, s.batch, places, vertices, lanes)
		})
		t.Work += (sweeper.Work() - before) * int64(s.weight)
	}
	return [][]byte{totalsSection: step.JSON(t.totals), entriesSection: t.packEntries(space)}, ctx.Err()
}

// A sample is a batch that stands for weight batches.
type sample struct {
	batch  []kernel.Hub
	weight int
}

// samples are the leaders, which carry too many entries to leave to chance, and
// evenly spaced batches of the other hubs.
func (g *ranked) samples(direction int) []sample {
	side := &g.sides[direction]
	samples := []sample{{weight: 1}}
	for _, x := range g.leaders {
		samples[0].batch = append(samples[0].batch, g.hub(direction, g.turn(direction, x)))
	}
	isLeader := func(h kernel.Hub) bool { return int(side.Rank[h.Vertex]) < len(g.top)+len(g.leaders) }
	batches := g.batches(direction)
	stride := step.Ceil(batches, max(leastBatches, trialBudget/(g.n+len(side.To))))
	for first := 0; first < batches; first += stride {
		weight := min(stride, batches-first)
		samples = append(samples, sample{slices.DeleteFunc(g.batch(direction, first+weight/2), isLeader), weight})
	}
	return samples
}

func (t *trial) count(direction, weight int, batch []kernel.Hub, places []uint16, vertices []uint32, lanes []kernel.Vector) {
	ranks := t.g.sides[direction].Rank
	for i, v := range vertices {
		count := 0
		for _, m := range &lanes[i] {
			count += bits.OnesCount64(m)
		}
		t.Entries += int64(count * weight)
		t.entries[t.g.turn(direction, v)] += uint32(count * weight)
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

func (t *trial) packEntries(space bulk.Space) []byte {
	out, last := step.NewBuckets[byte](space, 1), 0
	for x, entries := range t.entries {
		if entries != 0 {
			b := binary.AppendUvarint(out.Room(0, 2*binary.MaxVarintLen32), uint64(x-last))
			out.Open[0] = binary.AppendUvarint(b, uint64(entries))
			last = x
		}
	}
	return out.Sections()[0]
}

// addEntries adds a section that packEntries made.
func addEntries(entries []uint32, packed []byte) {
	for x := uint64(0); len(packed) > 0; {
		gap, n := binary.Uvarint(packed)
		count, m := binary.Uvarint(packed[n:])
		packed = packed[n+m:]
		x += gap
		entries[x] += uint32(count)
	}
}
