package step

import (
	"context"
	"math"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// An Exchange passes data from every task of one stage to every task of the next. The tasks of the
// second stage are the takers. Each block of the first stage has Each sections for every taker, in
// the takers' order.
//
// An exchange takes Blocks × Takers requests. So both counts grow only as the square root of the
// data, which keeps each request near RequestBytes. Tasks therefore get larger with the data, and
// put on disk what does not fit in their heap.
type Exchange struct {
	Stage                string
	Blocks, Takers, Each int
	// PerIndex is how many takers share a block of the index, if there is one.
	PerIndex int `json:",omitempty"`
}

const (
	// RequestBytes is the least that one request of a large exchange should fetch.
	RequestBytes = 512 << 10
	// Up to SmallExchange requests, their size does not matter.
	SmallExchange = 1024

	// Up to unindexed requests, an index would take longer than it saves.
	unindexed      = 32
	placesPerIndex = 1 << 19
	// wave is a common number of workers. A stage with a multiple of that many tasks leaves few
	// workers idle.
	wave = 64
)

// Tasks returns how many tasks should handle some bytes that pass through an exchange. That is one
// task for every share bytes, or fewer if the requests would otherwise be too small.
func Tasks(bytes, share int64) int {
	most := math.Sqrt(float64(max(SmallExchange, bytes/RequestBytes)))
	return InWaves(int(max(1, min(Ceil(bytes, share), int64(most)))))
}

// InWaves rounds a count of more than one wave of tasks to the nearest multiple of a wave.
func InWaves(count int) int {
	if count <= wave {
		return count
	}
	return (count + wave/2) / wave * wave
}

// Requests estimates the store requests of a stage in which each taker reads from every one of some
// blocks, and writes one block.
func Requests(blocks, takers int) int64 {
	// A task also checks whether its block exists, opens a few shared blocks, and writes its block
	// and its report.
	const perTask = 6
	reads := int64(blocks) * int64(takers)
	if reads <= unindexed {
		reads *= 2
	}
	return reads + perTask*int64(takers)
}

// Index runs a stage that collects the offsets of each taker's sections. A taker then needs one
// request for each block, and not two. A small exchange gets no index.
func (e Exchange) Index(ctx context.Context, r bulk.Runner) (Exchange, error) {
	if e.Blocks*e.Takers <= unindexed {
		return e, nil
	}
	e.PerIndex = max(1, placesPerIndex/(e.Blocks*e.Each))
	memory := 100 * int64(e.Blocks*e.Each*min(e.PerIndex, e.Takers))
	return e, IndexTask.Stage(ctx, r, e.indexStage(), Ceil(e.Takers, e.PerIndex), memory, func(i int) indexArgs { return indexArgs{e, i} })
}

func (e Exchange) indexStage() string { return e.Stage + "-index" }

// spans returns, for each block, the sections of the takers from lo to hi.
func (e Exchange) spans(lo, hi int) []Span {
	spans := make([]Span, e.Blocks)
	for i := range spans {
		spans[i] = Span{Block: Block(e.Stage, i), Lo: lo * e.Each, Hi: hi * e.Each}
	}
	return spans
}

type indexArgs struct {
	Exchange
	Part int
}

// IndexTask indexes some takers. Each gets a section with the places of its sections in every
// block.
var IndexTask = Func[indexArgs]{Kind: "index", Run: index}

func index(ctx context.Context, in bulk.Inputs, a indexArgs) ([][]byte, error) {
	lo := a.Part * a.PerIndex
	hi := min(a.Takers, lo+a.PerIndex)
	spans := a.spans(lo, hi)
	if err := Locate(ctx, in, spans); err != nil {
		return nil, err
	}
	sections := make([][]byte, hi-lo)
	for taker := range sections {
		words := make([]uint64, 0, 3*a.Each*a.Blocks)
		for _, s := range spans {
			for _, p := range s.Places[taker*a.Each:][:a.Each] {
				words = append(words, p.Offset, p.Size, p.Sum)
			}
		}
		sections[taker] = Bytes(words)
	}
	return sections, nil
}

// TakePairs is Take for an exchange of edges, with one section for each taker.
func (e Exchange) TakePairs(ctx context.Context, r bulk.Blocks, taker int) ([][][2]uint32, error) {
	blocks, err := e.Take(ctx, r, taker)
	if err != nil {
		return nil, err
	}
	pairs := make([][][2]uint32, len(blocks))
	for i, sections := range blocks {
		pairs[i] = Pairs(sections[0])
	}
	return pairs, nil
}

// Take returns a taker's sections of each block.
func (e Exchange) Take(ctx context.Context, r bulk.Blocks, taker int) ([][][]byte, error) {
	spans := e.spans(taker, taker+1)
	if e.PerIndex > 0 {
		section, err := r.Section(ctx, Block(e.indexStage(), taker/e.PerIndex), taker%e.PerIndex)
		if err != nil {
			return nil, err
		}
		words := View[uint64](section)
		for i := range spans {
			for range e.Each {
				spans[i].Places = append(spans[i].Places, bulk.Place{Offset: words[0], Size: words[1], Sum: words[2]})
				words = words[3:]
			}
		}
	}
	return Read(ctx, r, spans...)
}
