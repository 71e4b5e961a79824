package read

import (
	"bytes"
	"encoding/binary"

	"github.com/reachlabel/reachlabel/scheme/internal/input"
)

// A cursor is a place in the keys of one run.
type cursor struct {
	key      []byte
	sections [][]byte
	// places has room for the place of key and of each one after it.
	places []uint32
}

// A contender is a cursor in the heap. Its word is the start of the key, so that
// most comparisons fetch nothing.
type contender struct {
	word uint64
	*cursor
}

func (c *contender) before(other *contender) bool {
	return c.word < other.word || c.word == other.word && bytes.Compare(c.key, other.key) < 0
}

// advance moves to the next key, of which there is one.
func (c *contender) advance() {
	for len(c.sections[0]) == 0 {
		c.sections = c.sections[1:]
	}
	c.key, c.sections[0] = input.CutName(c.sections[0])
	if len(c.key) >= 8 {
		c.word = binary.BigEndian.Uint64(c.key)
		return
	}
	var start [8]byte
	copy(start[:], c.key)
	c.word = binary.BigEndian.Uint64(start[:])
}

// A merger merges sorted runs of keys. It has a heap of its own because the calls
// of container/heap through an interface would take most of the task's time.
type merger struct{ heap []contender }

// add takes a run, and room for the place of each of its keys.
func (m *merger) add(sections [][]byte, places []uint32) {
	if len(places) > 0 {
		c := contender{cursor: &cursor{sections: sections, places: places}}
		c.advance()
		m.heap = append(m.heap, c)
	}
}

// merge calls distinct with each key once, in order, and fills in the runs' places.
func (m *merger) merge(distinct func(key []byte)) {
	for i := len(m.heap) / 2; i >= 0; i-- {
		m.sink(i)
	}
	var last []byte
	var count uint32
	for len(m.heap) > 0 {
		least := &m.heap[0]
		if !bytes.Equal(least.key, last) {
			last = least.key
			distinct(last)
			count++
		}
		least.places[0], least.places = count-1, least.places[1:]
		if len(least.places) > 0 {
			least.advance()
		} else {
			*least, m.heap = m.heap[len(m.heap)-1], m.heap[:len(m.heap)-1]
		}
		m.sink(0)
	}
}

func (m *merger) sink(i int) {
	heap := m.heap
	for child := 2*i + 1; child < len(heap); child = 2*i + 1 {
		if child+1 < len(heap) && heap[child+1].before(&heap[child]) {
			child++
		}
		if !heap[child].before(&heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
		i = child
	}
}
