package names

import (
	"bytes"
	"hash/maphash"
	"math"
)

// The seed is random so that no input can be made to collide. It never shows
// in a result, because names are sorted in the end.
var seed = maphash.MakeSeed()

// Key is a name and its hash, so that hashing need not wait for the table.
type Key struct {
	name []byte
	hash uint32
}

// NewKey hashes name, which it keeps without copying.
func NewKey(name []byte) Key { return Key{name, uint32(maphash.Bytes(seed, name))} }

// Table gives each distinct name an id, counting from 0. The zero value is empty.
type Table struct {
	slots []slot // open addressing; at most half full
	text  texts
	// sorted keeps the arrays of the last Recycle.
	sorted Sorted
}

type slot struct {
	hash uint32
	next uint32 // the id plus one; 0 in a free slot
}

// Len returns the number of distinct names.
func (t *Table) Len() int { return len(t.text.ends) }

// Bytes is about the memory that the names take, here and while they are sorted.
func (t *Table) Bytes() int64 { return int64(len(t.text.bytes) + 32*t.Len()) }

// Intern appends the id of each key to ids.
func (t *Table) Intern(ids []uint32, keys []Key) []uint32 { return t.lookUp(ids, keys, true) }

// absent is what Find gives for a name that the table does not have.
const absent = math.MaxUint32

// Find is Intern that adds nothing, and so is safe for concurrent use. An unknown
// name gets all ones. The table must not be empty.
func (t *Table) Find(ids []uint32, keys []Key) []uint32 { return t.lookUp(ids, keys, false) }

func (t *Table) lookUp(ids []uint32, keys []Key, add bool) []uint32 {
	const group = 64
	for len(keys) > 0 {
		some := keys[:min(group, len(keys))]
		keys = keys[len(some):]
		if add && 2*(t.Len()+group) > len(t.slots) {
			t.grow()
		}
		// Short loops over a group let the cache misses of its keys overlap.
		var homes [group]slot
		var guesses [group][]byte
		for i, k := range some {
			homes[i] = t.slots[int(k.hash)&(len(t.slots)-1)]
		}
		for i, k := range some {
			if homes[i].hash == k.hash && homes[i].next != 0 {
				guesses[i] = t.text.at(homes[i].next - 1)
			}
		}
		for i, k := range some {
			if guesses[i] != nil && bytes.Equal(guesses[i], k.name) {
				ids = append(ids, homes[i].next-1)
			} else {
				ids = append(ids, t.probe(k, add))
			}
		}
	}
	return ids
}

func (t *Table) probe(k Key, add bool) uint32 {
	for i := int(k.hash); ; i++ {
		s := &t.slots[i&(len(t.slots)-1)]
		if s.next == 0 && !add {
			return absent
		} else if s.next == 0 {
			t.text.add(k.name)
			*s = slot{k.hash, uint32(t.Len())}
			return s.next - 1
		}
		if s.hash == k.hash && bytes.Equal(t.text.at(s.next-1), k.name) {
			return s.next - 1
		}
	}
}

func (t *Table) grow() {
	slots := make([]slot, max(2*len(t.slots), 1024))
	mask := len(slots) - 1
	for _, s := range t.slots {
		if s.next == 0 {
			continue
		}
		i := int(s.hash) & mask
		for slots[i].next != 0 {
			i = (i + 1) & mask
		}
		slots[i] = s
	}
	t.slots = slots
}
