package read

import (
	"encoding/binary"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/format/nameorder"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/names"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A run is a batch of edges that were parsed together. Its sections start at Section:
//
//	edges     pairs of ends, as in a builder.Run
//	numbers   a bitmap of its small numbers; empty if that would be larger than the edges
//	names     NameSections sorted lists of keys
type run struct {
	Section      int
	Edges        int64
	NameSections int
	NameBytes    int64
	// HasNumbers is set if any end is a small number, and Largest is the largest.
	HasNumbers bool
	Largest    uint32
	HasBitmap  bool
}

func (r run) bitmapSection() int { return r.Section + 1 }
func (r run) namesSection() int  { return r.Section + 2 }

// A run's names are cut into at most sectionsInRun sections. A name task fetches whole sections, so
// it reads about one section of each run that it does not need.
const sectionsInRun = 256

// numberMark is the first byte of a number's key. No name starts with it.
const numberMark = 0

// A key is a form of a name whose byte order is the order of names in an archive. A number's key is
// numberMark, the number's length in three bytes, and its digits. Any other name is its own key.
func appendNumberKey(dst, number []byte) []byte {
	return append(binary.BigEndian.AppendUint32(dst, numberMark<<24|uint32(len(number))), number...)
}

func nameOf(key []byte) []byte {
	if key[0] == numberMark {
		return key[4:]
	}
	return key
}

// A runWriter makes a parse block.
type runWriter struct {
	space    bulk.Space
	summary  parseSummary
	samples  *step.Buckets[byte]
	sections [][]byte
}

func newRunWriter(space bulk.Space) *runWriter {
	return &runWriter{space: space, samples: step.NewBuckets[byte](space, 1), sections: make([][]byte, firstRunSection)}
}

func (w *runWriter) add(from builder.Run) error {
	r := run{Section: len(w.sections), Largest: from.Largest}
	for _, block := range from.Edges {
		r.Edges += int64(len(block))
	}
	if r.Edges == 0 {
		return nil
	}
	section := w.space.Allocate(int(8 * r.Edges))
	edges := step.Pairs(section)[:0]
	for _, block := range from.Edges {
		edges = append(edges, block...)
	}
	r.HasNumbers = slices.ContainsFunc(edges, func(e [2]uint32) bool { return min(e[0], e[1]) < builder.Interned })
	r.HasBitmap = r.HasNumbers && int64(r.Largest/64) < r.Edges
	var present bitmat.Set
	if r.HasBitmap {
		marked := make(bitmat.Set, r.Largest/64+1)
		markNumbers(marked, edges)
		present = append(bulk.Make[uint64](w.space, len(marked))[:0], marked...)
	}
	w.sections = append(w.sections, section, step.Bytes(present))
	w.addNames(&r, from.Names)
	w.summary.Runs = append(w.summary.Runs, r)
	w.summary.HasNumbers = w.summary.HasNumbers || r.HasNumbers
	return nil
}

func markNumbers(present bitmat.Set, edges [][2]uint32) {
	for _, e := range edges {
		for _, end := range e {
			if end < builder.Interned {
				present.Add(int(end))
			}
		}
	}
}

func (w *runWriter) addNames(r *run, list *names.Sorted) {
	const perName = 4 + 3 // The mark of a number, and a length.
	all := w.space.Allocate(list.Bytes() + perName*list.Len())[:0]
	each := max(16, step.Ceil(list.Len(), sectionsInRun))
	var key []byte
	var group [64][]byte
	for first := 0; first < list.Len(); first += each {
		start := len(all)
		for i, end := first, min(list.Len(), first+each); i < end; i += len(group) {
			// Short loops over a group let the cache misses of its names overlap.
			some := group[:min(len(group), end-i)]
			for j := range some {
				some[j] = list.At(i + j)
			}
			for _, name := range some {
				if nameorder.IsNumber(name) {
					key = appendNumberKey(key[:0], name)
					name = key
				}
				all = input.AppendName(all, name)
			}
		}
		sample, _ := input.CutName(all[start:])
		w.samples.Open[0] = input.AppendName(w.samples.Room(0, perName+len(sample)), sample)
		w.sections = append(w.sections, all[start:])
		r.NameSections++
	}
	r.NameBytes = int64(len(all))
}

func (w *runWriter) finish() [][]byte {
	w.sections[parseSummarySection], w.sections[samplesSection] = step.JSON(w.summary), w.samples.Sections()[0]
	return w.sections
}
