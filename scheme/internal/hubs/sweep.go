package hubs

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A method says how to find the entries of one direction.
type method struct {
	// Budget bounds the search from a light hub.
	Budget int
	// Width is the number of lanes that a sweep starts with.
	Width int
}

// A share is the hubs of one direction that one sweep task takes. They are dealt to the tasks in
// turn, in runs of neighbours. The first hubs can have nearly all the work, so one long run for each
// task would make some tasks far longer than the rest.
type share struct {
	// hubs counts the direction's hubs, and run those that are dealt at once.
	hubs, run   int
	task, tasks int
}

// share cuts runs that suit a method. Neighbours reach much the same vertices, so a sweep gains from
// long runs. But a sweep that needs narrow lanes visits most of the graph in any case.
func (g *ranked) share(direction int, m method, task, tasks int) share {
	const runsEach, shortRun = 16, 64
	s := share{hubs: len(g.hubs[direction]), run: shortRun, task: task, tasks: tasks}
	if m.Width == kernel.Lanes {
		s.run = max(1, s.hubs/(tasks*runsEach*kernel.Lanes)) * kernel.Lanes
	}
	return s
}

// hub returns the number, among the direction's hubs, of the share's k-th.
func (s share) hub(k int) int { return (k/s.run*s.tasks+s.task)*s.run + k%s.run }

// room returns the most hubs that the share can have.
func (s share) room() int { return step.Ceil(s.hubs, s.run*s.tasks) * s.run }

type sweepArgs struct {
	choice
	Methods       [2]method
	Share, Shares int
	// The entries are cut into RangesEach ranges for each of Joins tasks.
	Joins, RangesEach int
}

var sweepTask = step.Func[sweepArgs]{Kind: "sweep", Run: sweep}

// sweep finds the entries of a share of the hubs. entries.go has the layout of its block.
func sweep(ctx context.Context, in bulk.Inputs, args sweepArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	cut := ranges(args.Joins * args.RangesEach)
	words := step.NewBuckets[uint16](in, rangeSections*int(cut))
	sweeper := k.NewSweeper(&g.sides[up], kernel.Lanes, cellBytes(g.n))
	var heavySets [][]byte
	for direction, m := range args.Methods {
		sweeper.Turn(&g.sides[direction], m.Width)
		w := newRecorder(g, direction, cut, words)
		heavy := w.enterHubs(ctx, sweeper, g.share(direction, m, args.Share, args.Shares), m.Budget)
		heavySets = append(heavySets, step.Bytes(heavy))
	}
	sweeper.Free()

	var out [][]byte
	for ofJoin := range slices.Chunk(words.Sections(), rangeSections*args.RangesEach) {
		out = append(out, heavySets...)
		out = append(out, ofJoin...)
	}
	return out, ctx.Err()
}

// enterHubs searches from each hub of a share, and sweeps those that are too heavy for that. It
// returns the set of those.
func (w *recorder) enterHubs(ctx context.Context, sweeper *kernel.Sweeper, s share, budget int) bitmat.Set {
	searcher := newSearcher(&w.g.sides[w.direction])
	heavy := bitmat.NewSet(s.room())
	var batch []kernel.Hub
	batches := 0
	sweepBatch := func() {
		sweeper.Sweep(batch, func(vertices []uint32, lanes []kernel.Vector) {
			for i, v := range vertices {
				w.addHeavy(batches, v, func(words []uint16) []uint16 { return sweeper.AppendPlaces(words, &lanes[i]) })
			}
		})
		batch = batch[:0]
		batches++
	}
	for k := 0; s.hub(k) < s.hubs; k++ {
		if k%kernel.Lanes == 0 && ctx.Err() != nil {
			break
		}
		h := w.g.hub(w.direction, w.g.hubs[w.direction][s.hub(k)])
		if budget > 0 {
			if met, size := searcher.search(h, budget); size <= budget {
				w.addLight(s.hub(k), met)
				continue
			}
		}
		heavy.Add(k)
		batch = append(batch, h)
		if len(batch) == kernel.Lanes {
			sweepBatch()
		}
	}
	sweepBatch()
	return heavy
}
