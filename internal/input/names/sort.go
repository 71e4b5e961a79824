package names

import (
	"cmp"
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

	// Numbers of 64 bits fill entries from the front, and words from the back.
	entries := make([]entry, len(text.ends))
	numbers, words, size := 0, len(entries), 0
	var vast []entry
	for id := range uint32(len(entries)) {
		name := text.at(id)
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
	text.sortSlowly(vast)
	copy(entries[numbers:], vast)
	text.sortWords(entries[words:], 0)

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
		var next [8]byte
		copy(next[:], name[min(depth, len(name)):])
		entries[i].key = binary.BigEndian.Uint64(next[:])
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
	if len(entries) < 64 {
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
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
