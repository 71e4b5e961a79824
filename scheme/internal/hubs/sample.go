package hubs

import (
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/splitmix"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A sample estimates how many uncovered pairs each element would cover as a hub.
//
// It sweeps from some sources, and the hubs chosen so far block the sweep. The elements that a
// source still meets are its targets. Each target forms an uncovered pair with the source. A few
// evenly spaced targets are marked. A mark is behind a target if the target reaches it. The marks
// behind a target are then a sample of the source's uncovered pairs that this target would cover.

// A sampleSize is what a sample cost, and what it found.
type sampleSize struct {
	// Work counts the elements and edges visited, and Pairs the targets of all sources.
	Work, Pairs int64
	// Weight counts the same pairs by vertices, not by elements.
	Weight uint64
	// Between is the sum, over those pairs, of the elements that lie between the two.
	Between uint64
}

func (s sampleSize) plus(t sampleSize) sampleSize {
	return sampleSize{s.Work + t.Work, s.Pairs + t.Pairs, s.Weight + t.Weight, s.Between + t.Between}
}

type sampleArgs struct {
	coverState
	Direction int
	// One vertex in each Stride is a source, and Seed says which.
	Stride, Seed int
	// The task takes every Shares-th batch of the sources.
	Share, Shares int
	// Room is the expected number of pairs in all the tasks of this direction. It only sizes buffers.
	Room int
}

var sampleTask = step.Func[sampleArgs]{Kind: "sample", Run: sample}

func sample(ctx context.Context, in bulk.Inputs, args sampleArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	s, err := newSampler(ctx, in, args)
	if err != nil {
		return nil, err
	}
	sweeper := k.NewSweeper(s.side, s.space)
	// Give every task the same number of batches, even though the batches are then not full.
	strides := step.Ceil(len(s.g.Members.To), args.Stride)
	batches := step.Ceil(strides, kernel.Lanes*args.Shares) * args.Shares
	// Growing these arrays from nothing would take a fifth of the time.
	s.lanes = bulk.Grow(s.space, s.lanes, args.Room/batches)
	s.records = bulk.Grow(s.space, s.records, args.Room/args.Shares)
	for b := args.Share; b < batches && ctx.Err() == nil; b += args.Shares {
		sweeper.Sweep(s.drawSources(step.Cut(strides, batches, b)), s.noteTargets)
		s.spreadMarks()
	}
	s.size.Work = sweeper.Work()
	return [][]byte{
		sampleSizeSection: step.JSON(s.size),
		batchSection:      step.Bytes(s.reports.batches),
		reportSection:     s.reports.stream,
		recordSection:     step.Bytes(s.records),
		worthSection:      step.Bytes(s.worths),
	}, ctx.Err()
}

// A source is the state of one lane.
type source struct {
	// draws counts how many members of its element were drawn. targets counts the members of all its
	// targets.
	draws, targets uint64
	// worth is the number of pairs that a full set of marks represents. If there are fewer targets
	// than marks, each target has its own mark, and the other marks are unused.
	worth uint64
	// place advances by pace for each member of a target. The target gets one mark for each whole
	// number that place passes, so the marks are evenly spread. Both are fixed-point numbers with 32
	// fractional bits.
	place, pace uint64
}

// A sampler works through one task's batches.
type sampler struct {
	sampleArgs
	g     *ranked
	side  *kernel.Side
	space bulk.Space

	// These describe the current batch. Its target i is the element targets[i]. The sources that met
	// it are lanes[starts[i]:starts[i+1]].
	sources [kernel.Lanes]source
	targets []uint32
	starts  []int
	lanes   []uint16
	// Only some targets have records, and recorded is the set of those. It is small enough to stay in
	// the cache. The records of element v are records[ends[slots[v]-1]:ends[slots[v]]].
	recorded bitmat.Set
	ends     []int
	slots    []uint32

	// These become the block's sections.
	size    sampleSize
	reports reportWriter
	records []record
	worths  []uint64
}

func newSampler(ctx context.Context, in bulk.Inputs, args sampleArgs) (*sampler, error) {
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	g, space := newRanked(p, false), in
	s := &sampler{sampleArgs: args, g: g, side: &g.sides[args.Direction], space: space}
	s.recorded, s.slots = bulk.Make[uint64](space, g.n/64+1), bulk.Make[uint32](space, g.n)
	if err := s.openTopWords(ctx, in); err != nil {
		return nil, err
	}
	chosen, err := args.readChosen(ctx, in)
	if err != nil {
		return nil, err
	}
	// Give the chosen hubs rank 0 and all other elements rank 1, so that only the chosen hubs block a
	// lane.
	s.side.Rank = bulk.Make[uint32](space, g.n)
	for x := range s.side.Rank {
		s.side.Rank[x] = 1
	}
	for _, x := range chosen {
		s.side.Rank[g.turn(args.Direction, x)] = 0
	}
	return s, nil
}

// openTopWords loads the top hubs' words. With them, the sweep can drop a lane that a top hub
// covers. Otherwise it would have to carry the lane on as blocked.
func (s *sampler) openTopWords(ctx context.Context, in bulk.Inputs) error {
	if s.Top == "" {
		none := bulk.Make[uint64](s.space, s.g.n)
		s.g.sides[up].Top, s.g.sides[down].Top = none, none
		return nil
	}
	sections, err := in.Open(ctx, s.Top)
	if err != nil {
		return err
	}
	for direction := range s.g.sides {
		s.g.sides[direction].Top = step.View[uint64](sections[topWordSection+direction])
	}
	return nil
}

// drawSources starts a batch, and draws one vertex from each of the strides from lo to hi. An
// element with several members can be drawn several times.
func (s *sampler) drawSources(lo, hi int) []kernel.Hub {
	var batch []kernel.Hub
	clear(s.sources[:])
	for i := lo; i < hi; i++ {
		member := i*s.Stride + int(splitmix.At(uint64(s.Seed), uint64(i))%uint64(s.Stride))
		if member >= len(s.g.Members.To) {
			break
		}
		x := s.g.turn(s.Direction, s.g.elementOf(member))
		if s.side.Rank[x] == 0 {
			continue
		}
		if len(batch) == 0 || batch[len(batch)-1].Vertex != x {
			batch = append(batch, s.g.hub(s.Direction, x))
		}
		s.sources[len(batch)-1].draws++
	}
	s.targets, s.lanes = s.targets[:0], s.lanes[:0]
	s.starts = append(s.starts[:0], 0)
	return batch
}

// noteTargets records the hits of the sweep. All sources have the same rank, so lane i is source i.
func (s *sampler) noteTargets(_ []uint16, vertices []uint32, hits []kernel.Vector) {
	s.targets = append(bulk.Grow(s.space, s.targets, len(vertices)), vertices...)
	s.starts = bulk.Grow(s.space, s.starts, len(vertices))
	lanes := bulk.Grow(s.space, s.lanes, len(vertices)*kernel.Lanes)
	for i, v := range vertices {
		members := s.g.members(s.g.turn(s.Direction, v))
		hit := &hits[i]
		// One loop over the lanes of all words has fewer branches to mispredict than two.
		for used := usedWords(hit); used != 0; {
			word := bits.TrailingZeros64(used) & 7
			m := hit[word]
			lane := word<<6 | (bits.TrailingZeros64(m) & 63)
			lanes = append(lanes, uint16(lane))
			s.sources[lane].targets += members
			m &= m - 1
			hit[word] = m
			// The word is dropped once it is empty.
			used &^= (nonZero(m) ^ 1) << word
		}
		s.starts = append(s.starts, len(lanes))
	}
	s.lanes = lanes
}

// spreadMarks makes the records of the batch's targets. It goes backwards, so that the records of a
// target's successors are ready before its own.
func (s *sampler) spreadMarks() {
	s.size.Pairs += int64(len(s.lanes))
	for lane := range s.sources {
		from := &s.sources[lane]
		spread := max(marks, from.targets)
		from.worth = from.draws * spread
		from.pace = (marks << 32) / spread
		from.place = 1 << 31
		s.worths = append(s.worths, from.worth)
		s.size.Weight += from.draws * from.targets
	}
	s.records = bulk.Grow(s.space, s.records, len(s.lanes))
	s.ends = append(bulk.Grow(s.space, s.ends[:0], len(s.targets)+1), len(s.records))
	s.reports.startBatch(s.space, len(s.targets))

	var behind [kernel.Lanes]record
	for i, v := range slices.Backward(s.targets) {
		lanes := s.lanes[s.starts[i]:s.starts[i+1]]
		s.gatherMarks(v, lanes, &behind)
		x, start := s.g.turn(s.Direction, v), len(s.records)
		found := s.addRecords(s.g.members(x), lanes, &behind)
		if len(s.records) > start {
			s.recorded.Add(int(v))
			s.slots[v] = uint32(len(s.ends))
			s.ends = append(s.ends, len(s.records))
		}
		s.size.Between += found.pairs
		s.reports.add(s.space, x, found, len(s.records)-start)
	}
	for _, v := range s.targets {
		s.recorded.Remove(int(v))
	}
}

// gatherMarks finds the marks behind v for each of the given lanes. The other lanes of behind are
// left undefined.
func (s *sampler) gatherMarks(v uint32, lanes []uint16, behind *[kernel.Lanes]record) {
	for _, lane := range lanes {
		behind[lane%kernel.Lanes] = record(lane)
	}
	for _, w := range s.side.To[s.side.Start[v]:s.side.Start[v+1]] {
		if s.recorded.Has(int(w)) {
			slot := s.slots[w]
			for _, r := range s.records[s.ends[slot-1]:s.ends[slot]] {
				behind[r%kernel.Lanes] |= r
			}
		}
	}
}

// addRecords adds a target's own marks to those behind it, and returns its tally.
func (s *sampler) addRecords(members uint64, lanes []uint16, behind *[kernel.Lanes]record) (t tally) {
	end := len(s.records)
	records := s.records[:end+len(lanes)]
	for _, lane := range lanes {
		r, from := behind[lane%kernel.Lanes], &s.sources[lane%kernel.Lanes]
		t.met += from.draws
		t.pairs += from.worth * countMarks(r)

		// The target gets the marks from before to after.
		before := (from.place >> 32) & 63
		from.place += members * from.pace
		after := (from.place >> 32) & 63
		r |= (1<<after - 1<<before) << laneBits
		// Keep the record only if it has a mark. Otherwise the next one overwrites it, which avoids a
		// branch.
		records[end] = r
		end += int(nonZero(r >> laneBits))
	}
	s.records = records[:end]
	t.pairs /= marks
	return t
}
