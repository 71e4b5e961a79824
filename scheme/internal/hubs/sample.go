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
	// Work counts the elements and edges visited.
	Work int64
	// Pairs counts the targets of all sources, and Records those of them that have a mark at or
	// behind them.
	Pairs, Records int64
	// Sources counts the numbers that were given to sources, and Pieces the pieces of the block.
	Sources, Pieces int64
	// Weight counts the pairs by vertices, not by elements.
	Weight uint64
	// Between is the sum, over those pairs, of the elements that lie between the two.
	Between uint64
	// Width is the fewest lanes that a sweep had to fall back to. It is not added up.
	Width int
}

func (s *sampleSize) add(t sampleSize) {
	s.Work += t.Work
	s.Pairs += t.Pairs
	s.Records += t.Records
	s.Sources += t.Sources
	s.Pieces += t.Pieces
	s.Weight += t.Weight
	s.Between += t.Between
}

type sampleArgs struct {
	coverState
	Direction int
	// One vertex in each Stride is a source, and Seed says which.
	Stride, Seed int
	// The sources are cut into Batches, and the task takes every Shares-th of those.
	Batches, Share, Shares int
	// Width is the number of lanes that a sweep starts with.
	Width int
	// Pairs and Records are what all the tasks of this direction are expected to find. They only size buffers.
	Pairs, Records int
}

var sampleTask = step.Func[sampleArgs]{Kind: "sample", Run: sample}

func sample(ctx context.Context, in bulk.Inputs, args sampleArgs) ([][]byte, error) {
	s, err := newSampler(ctx, in, args)
	if err != nil {
		return nil, err
	}
	// Growing these arrays from nothing would take a fifth of the time.
	s.lanes = bulk.Grow(s.space, s.lanes, args.Pairs/args.Batches)
	s.records = bulk.Grow(s.space, s.records, args.Records/args.Shares)
	strides := step.Ceil(len(s.g.Members.To), args.Stride)
	for b := args.Share; b < args.Batches && ctx.Err() == nil; b += args.Shares {
		// The sources that come first in a direction reach the most, so their tasks start first.
		place := b
		if args.Direction == down {
			place = args.Batches - 1 - b
		}
		for lo, hi := step.Cut(strides, args.Batches, place); lo < hi; {
			end := min(hi, lo+s.sweeper.Width())
			// After an overflow, the sweeper is narrower, and the same sources are tried again.
			if s.sweeper.Pass(s.drawSources(lo, end), s.noteTargets) {
				s.spreadMarks()
				lo = end
			}
		}
	}
	s.reports.startPiece(noZone, len(s.records))
	s.size.Work = s.sweeper.Work()
	s.size.Records = int64(len(s.records))
	s.size.Sources = int64(len(s.worths))
	s.size.Pieces = int64(len(s.reports.pieces) / pieceWords)
	s.size.Width = s.sweeper.Narrowest()
	s.sweeper.Free()
	return [][]byte{
		sampleSizeSection: step.JSON(s.size),
		pieceSection:      step.Bytes(s.reports.pieces),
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
	g       *ranked
	side    *kernel.Side
	sweeper *kernel.Sweeper
	space   bulk.Space

	// These describe the current batch. Its target i is the element targets[i], which counts[i]
	// sources met. lanes lists those sources, for one target after another.
	sources [kernel.Lanes]source
	targets []uint32
	counts  []uint16
	lanes   []uint16
	// Only some targets have records, and recorded is the set of those. It is small enough to stay in
	// the cache. The k-th of them from the top has records[ends[k-1]:ends[k]].
	recorded bitmat.Set
	ends     []int
	// above has, for each word of recorded that is not zero, the members of all the later words.
	above []uint32

	// These become the block's sections.
	size    sampleSize
	reports reportWriter
	records []record
	worths  []uint64
}

func newSampler(ctx context.Context, in bulk.Inputs, args sampleArgs) (*sampler, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	g := newRanked(p, false)
	if err := args.openTopWords(ctx, in, g); err != nil {
		return nil, err
	}
	chosen, err := args.readChosen(ctx, in)
	if err != nil {
		return nil, err
	}
	side := &g.sides[args.Direction]
	side.Blockers = bitmat.NewSet(g.n)
	for _, x := range chosen {
		side.Blockers.Add(int(g.turn(args.Direction, x)))
	}
	return &sampler{
		sampleArgs: args, g: g, side: side, space: in,
		sweeper:  k.NewSweeper(side, args.Width, cellBytes(g.n)),
		recorded: bitmat.NewSet(g.n),
		above:    make([]uint32, bitmat.Words(g.n)),
		reports:  reportWriter{space: in, zoneShift: zoneShift(g.n)},
	}, nil
}

// openTopWords loads the top hubs' words, if there are any yet. With them, the sweep can drop a lane
// that a top hub covers. Otherwise it would have to carry the lane on as blocked.
func (s coverState) openTopWords(ctx context.Context, in bulk.Inputs, g *ranked) error {
	if s.Top == "" {
		return nil
	}
	sections, err := in.Open(ctx, s.Top)
	if err != nil {
		return err
	}
	for direction := range g.sides {
		g.sides[direction].Top = step.View[uint64](sections[topWordSection+direction])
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
		if s.side.Blockers.Has(int(x)) {
			continue
		}
		if len(batch) == 0 || batch[len(batch)-1].Vertex != x {
			batch = append(batch, s.g.hub(s.Direction, x))
		}
		s.sources[len(batch)-1].draws++
	}
	s.targets = s.targets[:0]
	s.counts = s.counts[:0]
	s.lanes = s.lanes[:0]
	return batch
}

// noteTargets records the hits of the sweep, in which lane i is source i.
func (s *sampler) noteTargets(vertices []uint32, hits []kernel.Vector) {
	s.targets = append(bulk.Grow(s.space, s.targets, len(vertices)), vertices...)
	s.counts = bulk.Grow(s.space, s.counts, len(vertices))
	lanes := bulk.Grow(s.space, s.lanes, len(vertices)*kernel.Lanes)
	for i, v := range vertices {
		start := len(lanes)
		lanes = s.sweeper.AppendPlaces(lanes, &hits[i])
		s.counts = append(s.counts, uint16(len(lanes)-start))
		// Nearly every element has one member, which spreadMarks counts for all lanes at once.
		if more := s.g.members(s.g.turn(s.Direction, v)) - 1; more > 0 {
			for _, lane := range lanes[start:] {
				s.sources[lane].targets += more
			}
		}
	}
	s.lanes = lanes
}

// spreadMarks makes the records of the batch's targets. It goes backwards, so that the records of a
// target's successors are ready before its own.
func (s *sampler) spreadMarks() {
	firstSource := record(len(s.worths))
	s.weighSources()
	s.ends = append(bulk.Grow(s.space, s.ends[:0], len(s.targets)+1), len(s.records))
	s.reports.startBatch(len(s.targets))

	var behind [kernel.Lanes]record
	left := s.lanes
	for i, v := range slices.Backward(s.targets) {
		lanes := left[len(left)-int(s.counts[i]):]
		left = left[:len(left)-len(lanes)]
		for _, lane := range lanes {
			behind[lane%kernel.Lanes] = firstSource + record(lane)
		}
		s.gatherMarks(v, &behind)
		x := s.g.turn(s.Direction, v)
		start := len(s.records)
		found := s.addRecords(s.g.members(x), lanes, &behind)
		if len(s.records) > start {
			s.noteRecorded(v)
		}
		s.size.Between += found.pairs
		s.reports.add(x, found, start, len(s.records))
	}
	for _, v := range s.targets {
		s.recorded[v/64] = 0
	}
}

// weighSources works out how each source will spread its marks.
func (s *sampler) weighSources() {
	s.size.Pairs += int64(len(s.lanes))
	for _, lane := range s.lanes {
		s.sources[lane%kernel.Lanes].targets++
	}
	for lane := range s.sources {
		from := &s.sources[lane]
		spread := max(marks, from.targets)
		from.worth = from.draws * spread
		from.pace = (marks << 32) / spread
		from.place = 1 << 31
		s.worths = append(s.worths, from.worth)
		s.size.Weight += from.draws * from.targets
	}
}

// noteRecorded notes that the latest records are those of v.
func (s *sampler) noteRecorded(v uint32) {
	if s.recorded[v/64] == 0 {
		s.above[v/64] = uint32(len(s.ends) - 1)
	}
	s.recorded.Add(int(v))
	s.ends = append(s.ends, len(s.records))
}

// gatherMarks adds the marks of v's successors to behind. Only the lanes of the sources that met v
// mean anything.
func (s *sampler) gatherMarks(v uint32, behind *[kernel.Lanes]record) {
	for _, w := range s.side.Row(v) {
		if fromW := s.recorded[w/64] >> (w % 64); fromW&1 != 0 {
			k := int(s.above[w/64]) + bits.OnesCount64(fromW)
			for _, r := range s.records[s.ends[k-1]:s.ends[k]] {
				behind[r%kernel.Lanes] |= r
			}
		}
	}
}

// addRecords adds a target's own marks to those behind it, and returns its tally.
func (s *sampler) addRecords(members uint64, lanes []uint16, behind *[kernel.Lanes]record) (t tally) {
	end := len(s.records)
	records := bulk.Grow(s.space, s.records, len(lanes))[:end+len(lanes)]
	for _, lane := range lanes {
		r, from := behind[lane%kernel.Lanes], &s.sources[lane%kernel.Lanes]
		t.met += from.draws
		t.pairs += from.worth * countMarks(r)

		// The target gets the marks from before to after.
		before := (from.place >> 32) & 63
		from.place += members * from.pace
		after := (from.place >> 32) & 63
		r |= (1<<after - 1<<before) << sourceBits
		// Keep the record only if it has a mark. Otherwise the next one overwrites it, which avoids a
		// branch.
		records[end] = r
		if r > sourceMask {
			end++
		}
	}
	s.records = records[:end]
	t.pairs /= marks
	return t
}
