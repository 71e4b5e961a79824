package pages

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/format/limit"
)

// The edges are a table with the layout of an archive, so they are found, checked and fetched
// as labels are. In place of labels it has records, which are named by their numbers.
//
// Record 2g has a row for each of the vertices from 16g to 16g + 15, with its successors.
// Record 2g + 1 has their predecessors. A row is:
//
//	varint   the size of the rest, in bytes
//	varints  for each end in rising order, how many vertices lie between it and the end before
const (
	// RowsInRecord trades the rows to skip for one against an offset and a name for each record.
	RowsInRecord = 16
	// EdgeShift gives a page the records of LargestPage vertices.
	EdgeShift = 7
)

// RecordOf returns the record that has the successors of v, or its predecessors if backward is set.
func RecordOf(v int, backward bool) int {
	if backward {
		return v/RowsInRecord*2 + 1
	}
	return v / RowsInRecord * 2
}

// EdgeRoom bounds the size of a segment of edges, given the ends in all its rows.
func EdgeRoom(vertices, ends int) int {
	const longestName = 10
	records := 2 * (vertices/RowsInRecord + 1)
	return SegmentRoom(records, longestName*records+binary.MaxVarintLen32*(2*vertices+ends))
}

// AddEdges adds both records of the vertices from lo to hi. It makes each in room, which it
// outgrows if that is less than EdgeRoom of the record.
func (w *SegmentWriter) AddEdges(lo, hi int, successors, predecessors func(v uint32) []uint32, room []byte) {
	var name []byte
	for first := lo; first < hi; first += RowsInRecord {
		for side, rowOf := range [2]func(uint32) []uint32{successors, predecessors} {
			room = room[:0]
			for v := first; v < min(hi, first+RowsInRecord); v++ {
				room = encodeRow(room, rowOf(uint32(v)))
			}
			name = strconv.AppendInt(name[:0], int64(RecordOf(first, side == 1)), 10)
			w.Add(name, room)
		}
	}
}

func encodeRow(dst []byte, ends []uint32) []byte {
	start, least := len(dst), uint32(0)
	for _, end := range ends {
		dst = binary.AppendUvarint(dst, uint64(end-least))
		least = end + 1
	}
	var size [binary.MaxVarintLen64]byte
	return slices.Insert(dst, start, appendSize(size[:0], int64(len(dst)-start))...)
}

// AppendRow appends the ends in the row of v, given its record and the number of vertices in the graph.
func AppendRow(dst []uint32, record []byte, v, vertices int) ([]uint32, error) {
	c := cursor{rest: record}
	for range v % RowsInRecord {
		c.sized()
	}
	dst = c.appendRow(dst, vertices)
	if c.failed {
		return nil, damaged("the row of vertex", v, malformed)
	}
	return dst, nil
}

// Rows are those of consecutive vertices. Row i is Ends[Start[i]:Start[i+1]].
type Rows struct {
	Start []int
	Ends  []uint32
}

// MostEnds bounds the ends in some records, by counting the last bytes of their varints.
func MostEnds(records [][]byte) (count int) {
	for _, record := range records {
		for _, b := range record {
			count += int(^b >> 7)
		}
	}
	return count
}

// AddRecord adds every row of a record, given its number.
func (r *Rows) AddRecord(record []byte, number, vertices int) error {
	if len(r.Start) == 0 {
		r.Start = append(r.Start, 0)
	}
	c := cursor{rest: record}
	for range min(RowsInRecord, vertices-number/2*RowsInRecord) {
		r.Ends = c.appendRow(r.Ends, vertices)
		r.Start = append(r.Start, len(r.Ends))
	}
	if !c.done() {
		return damaged("record", number, malformed)
	}
	return nil
}

// sized reads some bytes that follow their count.
func (c *cursor) sized() []byte { return c.bytes(c.size()) }

func (c *cursor) appendRow(dst []uint32, vertices int) []uint32 {
	row := c.sized()
	for least := 0; len(row) > 0; {
		gap, size := binary.Uvarint(row)
		if size <= 0 || size > binary.MaxVarintLen32 || gap >= uint64(vertices-least) {
			c.fail()
			break
		}
		row = row[size:]
		least += int(gap) + 1
		dst = append(dst, uint32(least-1))
	}
	return dst
}

// part is the Source of a range of another.
type part struct {
	whole  Source
	offset int64
}

func (p part) Range(ctx context.Context, offset, size int64) ([]byte, error) {
	return p.whole.Range(ctx, p.offset+offset, size)
}

// OpenEdges opens the table of edges, which the archive must have. If the archive's source is
// Bytes, it also returns those of the table.
func (r *Reader) OpenEdges(ctx context.Context) (table *Reader, mapped Bytes, err error) {
	var source Source = part{r.source, r.detailEnd()}
	if file, ok := r.source.(Bytes); ok {
		mapped = file[r.detailEnd():r.pagesAt()]
		source = mapped
	}
	front, err := source.Range(ctx, 0, min(r.EdgeBytes, FrontSize))
	if err != nil {
		return nil, nil, err
	}
	table, err = OpenFront(source, r.EdgeBytes, front)
	records := 2 * ((r.Vertices + RowsInRecord - 1) / RowsInRecord)
	if err != nil || binary.LittleEndian.Uint32(front[sumAt:]) != r.EdgeSum || binary.LittleEndian.Uint32(front[versionAt:]) != 1 || table.Vertices != records || r.Vertices > limit.Vertices {
		return nil, nil, fmt.Errorf("%w: the header of the edges is altered, or is another archive's", ErrDamaged)
	}
	return table, mapped, nil
}
