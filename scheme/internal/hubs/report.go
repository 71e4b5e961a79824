package hubs

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of a sample block.
const (
	// sampleSizeSection holds a sampleSize, as JSON.
	sampleSizeSection = iota
	// batchSection has the number of reports of each batch.
	batchSection
	// reportSection has a report for each target of each batch, as four varints:
	//   - the target's position, minus that of the one before (signed)
	//   - tally.met
	//   - tally.pairs
	//   - its number of records
	reportSection
	// recordSection has the records, in the order of the reports.
	recordSection
	// worthSection has the worth of each of a batch's kernel.Lanes sources, batch by batch.
	worthSection
	sampleSections
)

// A record says which of a source's marks are at or behind an element. It is packed as
// marks << laneBits | the source's lane.
type record = uint64

// marks is the most targets of one source that are marked.
const marks = 64 - laneBits

func countMarks(r record) uint64 { return uint64(bits.OnesCount64(r >> laneBits)) }

// A report is what one batch of sources says of one of its targets.
type report struct {
	tally
	position       uint32
	batch, records int
}

// A reportWriter makes the batchSection and the reportSection.
type reportWriter struct {
	batches []uint32
	stream  []byte
	// last is the position of the latest report.
	last uint32
}

func (w *reportWriter) startBatch(space bulk.Space, reports int) {
	const usualBytes = 5
	w.batches = append(w.batches, uint32(reports))
	w.stream = bulk.Grow(space, w.stream, usualBytes*reports)
}

func (w *reportWriter) add(space bulk.Space, position uint32, t tally, records int) {
	b := bulk.Grow(space, w.stream, 4*binary.MaxVarintLen64)
	b = binary.AppendVarint(b, int64(position)-int64(w.last))
	b = binary.AppendUvarint(b, t.met)
	b = binary.AppendUvarint(b, t.pairs)
	w.stream = binary.AppendUvarint(b, uint64(records))
	w.last = position
}

// reportsOf yields the reports of a sample block.
func reportsOf(sections [][]byte) iter.Seq[report] {
	return func(yield func(report) bool) {
		stream, position := sections[reportSection], int64(0)
		for batch, count := range step.View[uint32](sections[batchSection]) {
			for range count {
				move, i := binary.Varint(stream)
				met, j := binary.Uvarint(stream[i:])
				pairs, k := binary.Uvarint(stream[i+j:])
				records, l := binary.Uvarint(stream[i+j+k:])
				stream = stream[i+j+k+l:]
				position += move
				if !yield(report{tally{met, pairs}, uint32(position), batch, int(records)}) {
					return
				}
			}
		}
	}
}
