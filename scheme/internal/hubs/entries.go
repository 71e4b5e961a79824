package hubs

import (
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A sweep block has these sections for each join task:
//
//	for each direction                   which hubs of the sweep task's share are heavy, as a bit set
//	for each of the join task's ranges   the entries of heavy hubs up and down, and then those of
//	                                     light hubs up and down
//
// Entries are streams of 16-bit words that add hubs to the range's lists. The heavy hubs of a share
// are cut into batches. Most words of their stream are one entry each.
//
//	7 bits s < 127, 9 bits h   advance by s lists, and add the batch's hub h to that list
//	7 bits 127, 9 bits h < 511 advance by (h << 16) + the next word
//	all ones                   start the batch whose number is in the next two words, at list 0
//
// Lists are in the order of the sweep, which is backwards for a sweep down.
//
// If batch 7 puts its hubs 5 and 9 in list 3, and its hub 2 in list 300, that is
//
//	ffff 0007 0000   batch 7
//	0605 0009        advance by 3 and add hub 5; stay and add hub 9
//	fe00 0129 0002   advance by 297; stay and add hub 2
//
// The entries of light hubs come in no order. Their batches are cut from all the direction's hubs,
// and start in the same way. An entry is two words: 7 bits s and 9 bits h, and then w. It adds the
// batch's hub h to list (s << 16) + w.
const (
	laneBits  = 9
	longMove  = 127
	batchMark = 0xffff

	heavySetSections = 2
	rangeSections    = 4
	// lightSections is where the light hubs' sections start among those of a range.
	lightSections = 2
)

// ranges is a number of ranges. Positions are dealt to them in turn, in stripes of 64. Long labels
// tend to be close together in topological order, and the stripes spread them evenly over the join
// tasks.
type ranges uint32

const stripe = 64

func (r ranges) locate(x uint32) (which, index uint32) {
	return x / stripe % uint32(r), x/stripe/uint32(r)*stripe + x%stripe
}

func (r ranges) position(which, index int) int {
	return (index/stripe*int(r)+which)*stripe + index%stripe
}

// size returns the most positions that one range can have, out of n in all.
func (r ranges) size(n int) int { return step.Ceil(n, stripe*int(r)) * stripe }

// A cursor is where a section's last word left off.
type cursor struct {
	// batch is 1 + the number of the last batch that wrote to the section.
	batch int
	list  uint32
}

// A recorder writes the entries of one direction.
type recorder struct {
	g         *ranked
	direction int
	ranges    ranges
	// last is the number of a range's last list.
	last uint32
	// words has rangeSections buckets for each range.
	words *step.Buckets[uint16]
	// heavy and light have a cursor for each range.
	heavy, light []cursor
}

func newRecorder(g *ranked, direction int, r ranges, words *step.Buckets[uint16]) *recorder {
	return &recorder{
		g: g, direction: direction, ranges: r, last: uint32(r.size(g.n) - 1), words: words,
		heavy: make([]cursor, r), light: make([]cursor, r),
	}
}

// locate returns the range of a vertex, and its list in the order of the sweep.
func (w *recorder) locate(v uint32) (which int, list uint32) {
	r, list := w.ranges.locate(w.g.turn(w.direction, v))
	if w.direction == down {
		list = w.last - list
	}
	return int(r), list
}

func (c *cursor) startBatch(words []uint16, batch int) []uint16 {
	*c = cursor{batch: batch + 1}
	return append(words, batchMark, uint16(batch), uint16(batch>>16))
}

// addHeavy enters some hubs of a batch in the list of v. appendPlaces appends their places.
func (w *recorder) addHeavy(batch int, v uint32, appendPlaces func([]uint16) []uint16) {
	which, list := w.locate(v)
	c := &w.heavy[which]
	section := rangeSections*which + w.direction
	words := w.words.Room(section, kernel.Lanes+5)
	// A batch that takes several passes goes back to earlier lists.
	if c.batch != batch+1 || list < c.list {
		words = c.startBatch(words, batch)
	}
	move := list - c.list
	c.list = list
	if move >= longMove {
		words = append(words, uint16(longMove<<laneBits|move>>16), uint16(move))
		move = 0
	}
	first := len(words)
	words = appendPlaces(words)
	words[first] |= uint16(move << laneBits)
	w.words.Open[section] = words
}

// addLight enters the direction's hub number i in the lists of some vertices.
func (w *recorder) addLight(i int, vertices []uint32) {
	batch, place := i/kernel.Lanes, uint16(i%kernel.Lanes)
	for _, v := range vertices {
		which, list := w.locate(v)
		c := &w.light[which]
		section := rangeSections*which + lightSections + w.direction
		words := w.words.Room(section, 5)
		if c.batch != batch+1 {
			words = c.startBatch(words, batch)
		}
		w.words.Open[section] = append(words, uint16(list>>16<<laneBits)|place, uint16(list))
	}
}

// lists are the entries of one range. An entry is the hub's position, or its rank.
type lists struct {
	g     *ranked
	ranks bool
	// List 2i+direction is that of the range's i-th position, and ends at ends[2i+direction].
	ends    []int
	entries []uint32
}

func newLists(g *ranked, size int, ranks bool) *lists {
	return &lists{g: g, ranks: ranks, ends: make([]int, 2*size)}
}

func (l *lists) of(i, direction int) []uint32 {
	list := 2*i + direction
	if list == 0 {
		return l.entries[:l.ends[0]]
	}
	return l.entries[l.ends[list-1]:l.ends[list]]
}

// entry returns what a list holds for the direction's hub number i.
func (l *lists) entry(direction, i int) uint32 {
	hub := l.g.hubs[direction][i]
	if l.ranks {
		return l.g.sides[direction].Rank[hub]
	}
	return l.g.turn(direction, hub)
}

// swept is what one sweep task says of a range.
type swept struct {
	// heavy has, for each direction, the entry of each of the task's heavy hubs.
	heavy    [2][]uint32
	sections [][]byte
}

// fill distributes the entries to the lists, with a counting sort.
func (l *lists) fill(sweeps []swept) {
	pass := func(filling bool) {
		for _, s := range sweeps {
			for direction, heavy := range s.heavy {
				l.scanHeavy(step.View[uint16](s.sections[direction]), direction, heavy, filling)
				l.scanLight(step.View[uint16](s.sections[lightSections+direction]), direction, filling)
			}
		}
	}
	clear(l.ends)
	pass(false)
	if total := startsOf(l.ends); total > len(l.entries) {
		// The next range is likely to be about as large.
		l.entries = make([]uint32, total+total/8)
	}
	pass(true)
}

// order returns the index in ends of a direction's list 0, and the distance to its next list.
func (l *lists) order(direction int) (first, stride int) {
	if direction == down {
		return len(l.ends) - 2 + down, -2
	}
	return up, 2
}

func batchAt(words []uint16) int { return int(words[1]) | int(words[2])<<16 }

// scanHeavy advances the end of each entry's list. If filling is set, it also stores the entry.
func (l *lists) scanHeavy(words []uint16, direction int, heavy []uint32, filling bool) {
	ends, entries := l.ends, l.entries
	first, stride := l.order(direction)
	var batch []uint32
	list := first
	for i := 0; i < len(words); i++ {
		word := words[i]
		switch {
		case word>>laneBits != longMove:
			list += stride * int(word>>laneBits)
			if filling {
				entries[ends[list]] = batch[word%kernel.Lanes]
			}
			ends[list]++
		case word == batchMark:
			batch = heavy[batchAt(words[i:])*kernel.Lanes:]
			list = first
			i += 2
		default:
			list += stride * (int(word%kernel.Lanes)<<16 | int(words[i+1]))
			i++
		}
	}
}

// scanLight is scanHeavy for the entries of light hubs.
func (l *lists) scanLight(words []uint16, direction int, filling bool) {
	first, stride := l.order(direction)
	firstHub := 0
	for i := 0; i < len(words); i += 2 {
		word := words[i]
		if word == batchMark {
			firstHub = batchAt(words[i:]) * kernel.Lanes
			i++
			continue
		}
		list := first + stride*(int(word>>laneBits)<<16|int(words[i+1]))
		if filling {
			l.entries[l.ends[list]] = l.entry(direction, firstHub+int(word%kernel.Lanes))
		}
		l.ends[list]++
	}
}
