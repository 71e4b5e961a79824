package hubs

import (
	"context"
	"iter"

	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A setCover chooses hubs by greedy set cover. The items to cover are the marks of the sources (see
// sample.go). Each element covers the marks in its records.
type setCover struct {
	g          *ranked
	zoneShift  int
	candidates []candidate
	// scores has each element's latest score.
	scores []score
	// records has those of each zone, by element. Their sources are numbered as in sources.
	records [][]record
	sources []markSet
	// fetched means nothing. It only stops the compiler from dropping the reads in fetch.
	fetched uint64
}

// A candidate is what a round knows of an element, in one place so that it costs one cache miss.
type candidate struct {
	// The element's records go from start to end among those of its zone.
	start, end uint32
	// sampled is its score before this round takes a hub. No score falls below floor.
	sampled, floor score
	// bonus is what its degrees add to its priority.
	bonus score
}

// A markSet is the marks of one source.
type markSet struct {
	worth   uint64
	covered record
}

// A sampledPiece is a piece with what choose must know of its block.
type sampledPiece struct {
	piece
	direction int
	// firstSource is the number that the block's source 0 has in the set cover.
	firstSource record
}

// newSetCover reads the samples, and scores every element.
func newSetCover(ctx context.Context, in bulk.Inputs, g *ranked, args chooseArgs) (*setCover, error) {
	blocks, err := args.Samples.open(ctx, in)
	if err != nil {
		return nil, err
	}
	c := &setCover{g: g, zoneShift: zoneShift(g.n), candidates: make([]candidate, g.n), scores: make([]score, g.n)}
	if args.Last != "" {
		if err := step.ReadInto(ctx, in, args.Last, scoreSection, step.Bytes(c.scores)); err != nil {
			return nil, err
		}
	}
	zones := make([][]sampledPiece, step.Ceil(g.n, 1<<c.zoneShift))
	for i, sections := range blocks {
		direction := args.Samples.direction(i)
		eachPiece(sections, func(zone int, p piece) {
			zones[zone] = append(zones[zone], sampledPiece{p, direction, record(len(c.sources))})
		})
		worths := step.View[uint64](sections[worthSection])
		for source := 0; source < len(worths); source += 1 << args.Thinning {
			c.sources = append(c.sources, markSet{worth: worths[source]})
		}
	}
	c.records = make([][]record, len(zones))
	csr.Each(len(zones), func() func(int) {
		tallies := make([][2]tally, 1<<c.zoneShift)
		return func(zone int) {
			total := c.scoreZone(zone, zones[zone], tallies, args)
			c.records[zone] = c.sortRecords(zones[zone], total, args.Thinning)
		}
	})
	return c, nil
}

// isKept reports whether a record's source is one of those that thinning leaves.
func isKept(r record, thinning int) bool { return r&(1<<thinning-1) == 0 }

// scoreZone scores the elements of a zone, and gives each an empty place for its records. It returns
// the number of those records. tallies is all zeros before and after.
func (c *setCover) scoreZone(zone int, pieces []sampledPiece, tallies [][2]tally, args chooseArgs) (total uint32) {
	first := uint32(zone << c.zoneShift)
	for _, p := range pieces {
		for len(p.reports) > 0 {
			r := p.next()
			t := &tallies[r.position-first][p.direction]
			t.met += r.met
			t.pairs += r.pairs
			c.candidates[r.position].end += countKept(r.records, args.Thinning)
		}
	}
	for i, both := range tallies[:min(len(tallies), c.g.n-int(first))] {
		x := first + uint32(i)
		members := c.g.members(x)
		e := &c.candidates[x]
		e.start = total
		total += e.end
		e.end = e.start
		e.sampled = scoreOf(both, uint64(args.Samples.Stride), members)
		e.floor = floorAfter(c.scores[x], members)
		e.bonus = c.g.bonus(x, args.DegreeRoot)
		c.scores[x] = max(e.sampled, e.floor)
	}
	clear(tallies)
	return total
}

func countKept(records []record, thinning int) (count uint32) {
	if thinning == 0 {
		return uint32(len(records))
	}
	for _, r := range records {
		if isKept(r, thinning) {
			count++
		}
	}
	return count
}

// sortRecords puts the records of each element of a zone in their place.
func (c *setCover) sortRecords(pieces []sampledPiece, total uint32, thinning int) []record {
	sorted := make([]record, total+1) // fetch reads one past the end.
	for _, p := range pieces {
		for len(p.reports) > 0 {
			r := p.next()
			e := &c.candidates[r.position]
			for _, each := range r.records {
				if isKept(each, thinning) {
					sorted[e.end] = each&^sourceMask | (p.firstSource + each&sourceMask>>thinning)
					e.end++
				}
			}
		}
	}
	return sorted
}

func (c *setCover) priority(x int) score { return c.scores[x] + c.candidates[x].bonus }

func (c *setCover) recordsOf(x uint32) []record {
	e := &c.candidates[x]
	return c.records[x>>c.zoneShift][e.start:e.end]
}

// best yields the element with the highest priority, repeatedly, until no element would help. It
// skips those that are already chosen.
//
// Taking a hub can only lower the other elements' scores. So each element waits in the list for the
// priority that it last had, and is scored again only when that list is the highest.
func (c *setCover) best(chosen []uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for _, x := range chosen {
			c.scores[x] = 0
		}
		waiting := make([][]uint32, priorities)
		for x, s := range c.scores {
			if s > 0 {
				p := c.priority(x)
				waiting[p] = append(waiting[p], uint32(x))
			}
		}
		for highest := score(priorities - 1); highest > 0; highest-- {
			for i, x := range waiting[highest] {
				if i%fetchedAtOnce == 0 {
					c.fetch(waiting[highest][i:])
				}
				e := &c.candidates[x]
				all, left := c.pairs(x)
				c.scores[x] = max(lowered(e.sampled, all, left), e.floor)
				if p := c.scores[x] + e.bonus; p < highest {
					waiting[p] = append(waiting[p], x)
				} else if !yield(x) {
					return
				}
			}
			waiting[highest] = nil
		}
	}
}

const fetchedAtOnce = 32

// fetch brings the first few of some elements into the processor's cache. Short loops with no
// branches let the cache misses overlap. Those misses are most of the time in best.
func (c *setCover) fetch(elements []uint32) {
	elements = elements[:min(len(elements), fetchedAtOnce)]
	for _, x := range elements {
		c.fetched += uint64(c.candidates[x].end) + uint64(c.scores[x])
	}
	for _, x := range elements {
		records, e := c.records[x>>c.zoneShift], &c.candidates[x]
		c.fetched += records[e.start] + records[e.end]
	}
}

// take covers the marks in a hub's records. It returns the weight of the pairs that this newly covers.
func (c *setCover) take(hub uint32) uint64 {
	_, left := c.pairs(hub)
	for _, r := range c.recordsOf(hub) {
		c.sources[r&sourceMask].covered |= r
	}
	return left
}

// pairs returns the weight of the sampled pairs that x would cover: of all of them, and of those
// that are still uncovered.
func (c *setCover) pairs(x uint32) (all, left uint64) {
	for _, r := range c.recordsOf(x) {
		from := &c.sources[r&sourceMask]
		all += from.worth * countMarks(r)
		left += from.worth * countMarks(r&^from.covered)
	}
	return all / marks, left / marks
}
