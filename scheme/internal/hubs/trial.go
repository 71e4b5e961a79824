package hubs

import (
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/kernel"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// estimate is what a trial expects of a ranking under its best coding.
type estimate struct {
	Coding label.Kind
	// Bytes is the total over all vertices, and Entries over all elements.
	Bytes, Entries int64
	LongestBytes   int64
	// Work counts the vertices and edges that all sweeps will visit.
	Work int64
	// Cells is the most vertices that waited at once in the sample.
	Cells int64
}

type rankArgs struct {
	Poset   string
	Ranking ranking
	TopHubs int
}

var rankTask = step.Func[rankArgs]{Kind: "rank", Run: tryRanking}

func tryRanking(ctx context.Context, in task.Inputs, args rankArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	order := args.Ranking.order(p)
	g := rank(p, order, args.Ranking.Chain, args.TopHubs)
	t := trial{g: g, entries: make([]uint32, g.n)}
	leaders := order[:min(g.n, len(g.top)+kernel.Lanes)][len(g.top):]
	for direction := range g.sides {
		if err := t.sample(ctx, k, direction, leaders); err != nil {
			return nil, err
		}
	}
	return g.sections(t.estimate()), nil
}

const (
	// trialBudget bounds the edges that a trial's sweeps can visit each way.
	trialBudget = 12 << 20
	// A trial sweeps at least this many batches, however large the graph.
	leastBatches = 8
)

type trial struct {
	g *ranked
	// entries estimates the list entries of each position.
	entries     []uint32
	work, cells int64
	// A sample of the entries, and what their numbers would take as varints.
	priced, rankBytes, placeBytes int64
}

// sample sweeps the leaders, which carry too many entries to leave to chance,
// and evenly spaced batches of the other hubs, each standing for its
// neighbours too.
func (t *trial) sample(ctx context.Context, k *kernel.Kernel, direction int, leaders []uint32) error {
	g := t.g
	side := &g.sides[direction]
	sweeper := k.NewSweeper(side)
	sweep := func(batch []kernel.Hub, weight int) {
		before := sweeper.Work()
		sweeper.Sweep(batch, func(places []uint16, vertices []uint32, lanes []kernel.Vector) {
			t.count(direction, weight, batch, places, vertices, lanes)
		})
		t.work += (sweeper.Work() - before) * int64(weight)
	}

	var batch []kernel.Hub
	for _, x := range leaders {
		batch = append(batch, g.hub(direction, g.turn(direction, x)))
	}
	sweep(batch, 1)

	batches := g.batches(direction)
	stride := step.Ceil(batches, max(leastBatches, trialBudget/(g.n+len(side.To))))
	for first := 0; first < batches && ctx.Err() == nil; first += stride {
		weight := min(stride, batches-first)
		sweep(slices.DeleteFunc(g.batch(direction, first+weight/2), func(h kernel.Hub) bool {
			return int(side.Rank[h.Vertex]) < len(g.top)+len(leaders)
		}), weight)
	}
	t.cells = max(t.cells, sweeper.Cells())
	return ctx.Err()
}

func (t *trial) count(direction, weight int, batch []kernel.Hub, places []uint16, vertices []uint32, lanes []kernel.Vector) {
	ranks := t.g.sides[direction].Rank
	for i, v := range vertices {
		count := 0
		for _, m := range &lanes[i] {
			count += bits.OnesCount64(m)
		}
		t.entries[t.g.turn(direction, v)] += uint32(count * weight)
		if i%8 != 0 {
			continue
		}
		for word, m := range &lanes[i] {
			for ; m != 0; m &= m - 1 {
				hub := batch[places[word<<6|bits.TrailingZeros64(m)]].Vertex
				t.priced += int64(weight)
				t.rankBytes += int64(weight * varintSize(ranks[hub]))
				t.placeBytes += int64(weight * varintSize(v-hub))
			}
		}
	}
}

func (t *trial) estimate() estimate {
	codings := []label.Kind{label.Ranked, label.Placed}
	if t.g.sides[up].Chain {
		codings = []label.Kind{label.Chained}
	}
	var entries int64
	for _, count := range t.entries {
		entries += int64(count)
	}
	var best estimate
	for i, c := range codings {
		// The price of an entry, in 256ths of a byte.
		price := 256 * t.placeBytes / max(1, t.priced)
		if c == label.Ranked {
			price = 256 * t.rankBytes / max(1, t.priced)
		}
		bare := t.bareBytes(c)
		e := estimate{
			Coding: c, Entries: entries, Work: t.work, Cells: t.cells,
			Bytes:        bare + t.listBytes(price),
			LongestBytes: bare/int64(len(t.g.Members.To)) + discounted(slices.Max(t.entries), price)/256,
		}
		if i == 0 || e.clearlyShorter(best) {
			best = e
		}
	}
	return best
}

// discounted prices a list: gaps are smaller than the numbers that they part,
// by a byte for every seven doublings of the list.
func discounted(entries uint32, price int64) int64 {
	return int64(entries) * max(256, price-256*int64(bits.Len32(entries/4))/7)
}

func (t *trial) listBytes(price int64) (total int64) {
	for _, entries := range t.entries {
		total += discounted(entries, price)
	}
	return total / 256
}

// bareBytes estimates the total size of the labels without the swept entries.
func (t *trial) bareBytes(c label.Kind) int64 {
	w := newCoder(t.g, c)
	// A sample of vertices, not of elements: one element may hold most of them.
	members := &t.g.Members
	var total, count int64
	for at := 0; at < len(members.To); at += len(members.To)/8192 | 1 {
		x, _ := slices.BinarySearch(members.Start, uint32(at+1))
		total += int64(len(w.label(uint32(x-1), nil, nil)))
		count++
	}
	return total * int64(len(members.To)) / count
}
