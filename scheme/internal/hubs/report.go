package hubs

import (
	"encoding/binary"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of a sample block.
const (
	// sampleSizeSection holds a sampleSize, as JSON.
	sampleSizeSection = iota
	// pieceSection has three words for each piece: its zone, and where it starts in the next two
	// sections. A last piece, of no zone, marks their ends.
	pieceSection
	// reportSection has a report for each target of each batch, as four varints:
	//   - the target's position, minus that of the one before it in the piece (signed)
	//   - tally.met
	//   - tally.pairs
	//   - its number of records
	reportSection
	// recordSection has the records, in the order of the reports.
	recordSection
	// worthSection has the worth of each source. Each batch has kernel.Lanes of them.
	worthSection
)

const pieceWords = 3

// A record says which of a source's marks are at or behind an element. It is packed as
// marks << sourceBits | the source's number.
type record = uint64

const (
	sourceBits = 24
	sourceMask = 1<<sourceBits - 1
	// marks is the most targets of one source that are marked.
	marks = 64 - sourceBits
)

func countMarks(r record) uint64 { return uint64(bits.OnesCount64(r >> sourceBits)) }

// A zone is a range of 2^zoneShift positions. choose sorts the records of one zone at a time, which
// keeps its scattered writes in the processor's cache.
func zoneShift(n int) int { return max(14, bits.Len(uint(n))-10) }

// A piece is the reports of one batch about one zone, and their records.
type piece struct {
	reports []byte
	records []record
	// last is the position of the report that was read last.
	last uint32
}

// A report is what one batch of sources says of one of its targets.
type report struct {
	tally
	position uint32
	records  []record
}

// next takes the first report off the piece.
func (p *piece) next() (r report) {
	move, i := binary.Varint(p.reports)
	met, j := binary.Uvarint(p.reports[i:])
	pairs, k := binary.Uvarint(p.reports[i+j:])
	count, l := binary.Uvarint(p.reports[i+j+k:])
	p.last += uint32(move)
	r = report{tally{met, pairs}, p.last, p.records[:count]}
	p.reports = p.reports[i+j+k+l:]
	p.records = p.records[count:]
	return r
}

// eachPiece calls visit on the pieces of a sample block.
func eachPiece(sections [][]byte, visit func(zone int, p piece)) {
	records := step.View[record](sections[recordSection])
	for index := step.View[uint64](sections[pieceSection]); len(index) > pieceWords; index = index[pieceWords:] {
		next := index[pieceWords:]
		visit(int(index[0]), piece{reports: sections[reportSection][index[1]:next[1]], records: records[index[2]:next[2]]})
	}
}

// A reportWriter makes the pieceSection and the reportSection.
type reportWriter struct {
	space     bulk.Space
	zoneShift int
	pieces    []uint64
	stream    []byte
	// zone is that of the open piece, and last the position of its latest report.
	zone, last uint32
}

const noZone = ^uint32(0)

// startPiece is given the number of records that come before the piece.
func (w *reportWriter) startPiece(zone uint32, records int) {
	w.pieces = append(w.pieces, uint64(zone), uint64(len(w.stream)), uint64(records))
	w.zone = zone
	w.last = 0
}

func (w *reportWriter) startBatch(reports int) {
	const usualBytes = 5
	w.stream = bulk.Grow(w.space, w.stream, usualBytes*reports)
	w.zone = noZone
}

// add writes the report of a target whose records go from start to end.
func (w *reportWriter) add(position uint32, t tally, start, end int) {
	if zone := position >> w.zoneShift; zone != w.zone {
		w.startPiece(zone, start)
	}
	b := bulk.Grow(w.space, w.stream, 4*binary.MaxVarintLen64)
	b = binary.AppendVarint(b, int64(position)-int64(w.last))
	b = binary.AppendUvarint(b, t.met)
	b = binary.AppendUvarint(b, t.pairs)
	w.stream = binary.AppendUvarint(b, uint64(end-start))
	w.last = position
}
