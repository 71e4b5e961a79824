package names

import (
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

// entry is a name's id and a number that orders it.
type entry struct {
	key uint64
	id  uint32
}

// Sort empties the table. It returns its names in the order of package
// nameorder, and the place of each id among them.
func (t *Table) Sort() (list List, place []uint32) {
	text := t.text
	*t = Table{}
	entries := make([]entry, len(text.ends))
	numbers, size := text.order(entries)

	list.large = make([]uint64, numbers)
	list.text = texts{make([]byte, 0, size), make([]int, 0, len(entries)-numbers)}
	place = make([]uint32, len(entries))
	for i, e := range entries {
		place[e.id] = uint32(i)
		if i < numbers {
			list.large[i] = e.key
		} else {
			list.text.add(text.at(e.id))
		}
	}
	return list, place
}

// Sorted is a table's names in the order of package nameorder.
type Sorted struct {
	// Place has the place of each id.
	Place   []uint32
	text    texts
	entries []entry
}

// Len returns the number of names.
func (s *Sorted) Len() int { return len(s.entries) }

// Bytes is the size of all the names.
func (s *Sorted) Bytes() int { return len(s.text.bytes) }

// At returns the name at a place.
func (s *Sorted) At(i int) []byte { return s.text.at(s.entries[i].id) }

// Recycle is Sort for a table that will fill again. It allocates little and copies
// no name, so the result is valid only until the table's next use.
func (t *Table) Recycle() *Sorted {
	s, n := &t.sorted, t.Len()
	s.text, s.entries, s.Place = t.text, slices.Grow(s.entries[:0], n)[:n], slices.Grow(s.Place[:0], n)[:n]
	s.text.order(s.entries)
	for i, e := range s.entries {
		s.Place[e.id] = uint32(i)
	}
	t.text = texts{t.text.bytes[:0], t.text.ends[:0]}
	clear(t.slots)
	return s
}

// order fills in an entry for each name, sorted. The first are numbers of 64 bits,
// whose keys are their values, and size is the bytes of the rest.
func (t *texts) order(entries []entry) (numbers, size int) {
	// Numbers fill entries from the front, and words from the back.
	words := len(entries)
	var vast []entry
	for id := range uint32(len(entries)) {
		name := t.at(id)
		if !nameorder.IsNumber(name) {
			words--
			entries[words].id = id
		} else if value, err := strconv.ParseUint(string(name), 10, 64); err == nil {
			entries[numbers] = entry{value, id}
			numbers++
			continue
		} else {
			vast = append(vast, entry{id: id})
		}
		size += len(name)
	}
	sortByKey(entries[:numbers], 56)
	t.sortSlowly(vast)
	copy(entries[numbers:], vast)
	t.sortWords(entries[words:], 0)
	return numbers, size
}

func (t *texts) sortSlowly(entries []entry) {
	slices.SortFunc(entries, func(a, b entry) int { return nameorder.Compare(t.at(a.id), t.at(b.id)) })
}

// sortWords sorts names that agree on their first depth bytes. It takes eight
// bytes at a time, so that comparisons do not have to fetch the names.
func (t *texts) sortWords(entries []entry, depth int) {
	if len(entries) < 4 || depth > 256 {
		t.sortSlowly(entries)
		return
	}
	for i := range entries {
		name := t.at(entries[i].id)
		entries[i].key = Word(name[min(depth, len(name)):])
	}
	sortByKey(entries, 56)
	for len(entries) > 0 {
		ties := 1
		for ties < len(entries) && entries[ties].key == entries[0].key {
			ties++
		}
		if ties > 1 {
			t.sortWords(entries[:ties], depth+8)
		}
		entries = entries[ties:]
	}
}

// sortByKey is an in-place radix sort of keys that agree above bit shift+7.
func sortByKey(entries []entry, shift int) {
	if len(entries) < 48 {
		insertionSort(entries)
		return
	}
	var next, end [256]int
	for _, e := range entries {
		end[byte(e.key>>shift)]++
	}
	sum := 0
	for digit, count := range end {
		next[digit] = sum
		sum += count
		end[digit] = sum
	}
	begin := 0
	for digit := range end {
		for next[digit] < end[digit] {
			// Each swap settles one entry; a sweep keeps the swaps independent.
			for i := next[digit]; i < end[digit]; i++ {
				at := &next[byte(entries[i].key>>shift)]
				entries[i], entries[*at] = entries[*at], entries[i]
				*at++
			}
		}
		if shift > 0 && end[digit]-begin > 1 {
			sortByKey(entries[begin:end[digit]], shift-8)
		}
		begin = end[digit]
	}
}

// insertionSort spares the call that the library's sort makes for each comparison.
func insertionSort(entries []entry) {
	for i, e := range entries {
		for ; i > 0 && entries[i-1].key > e.key; i-- {
			entries[i] = entries[i-1]
		}
		entries[i] = e
	}
}

// Word returns the first eight bytes of a name, padded with zeros. Two words that differ compare as their names do.
func Word(name []byte) uint64 {
	if len(name) >= 8 {
		return binary.BigEndian.Uint64(name)
	}
	var start [8]byte
	copy(start[:], name)
	return binary.BigEndian.Uint64(start[:])
}
