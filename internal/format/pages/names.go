package pages

import (
	"strconv"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

// A name is coded against the one before it, or against nothing at a restart:
//
//	1 byte   high half: bytes shared; low half: 7 + its length - the last length
//	varint   bytes shared, if the high half is 15
//	varint   bytes not shared, if the low half is 15
//	         the bytes not shared
//
// Neighbours differ little in length, so even long hashes need one length byte.
const (
	escape     = 15
	lengthBias = 7
)

// A nameCoder codes the names of one list in turn.
type nameCoder struct {
	last  []byte
	count int
}

func (w *nameCoder) append(dst, name []byte) []byte {
	if w.count%restartEvery == 0 {
		w.last = w.last[:0]
	}
	shared := commonPrefix(w.last, name)
	change := lengthBias + len(name) - len(w.last)
	if change < 0 || change > escape {
		change = escape
	}
	dst = append(dst, byte(min(shared, escape)<<4|change))
	if shared >= escape {
		dst = appendSize(dst, int64(shared))
	}
	if change == escape {
		dst = appendSize(dst, int64(len(name)-shared))
	}
	w.last = append(w.last[:shared], name[shared:]...)
	w.count++
	return append(dst, name[shared:]...)
}

func commonPrefix(a, b []byte) (n int) {
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// name reads a coded name, given the length of the one before.
func (c *cursor) name(lastLength int) (shared int, suffix []byte) {
	if len(c.rest) == 0 {
		c.fail()
		return 0, nil
	}
	keep, change := int64(c.rest[0]>>4), int64(c.rest[0]&15)
	c.rest = c.rest[1:]
	if keep == escape {
		keep = c.size()
	}
	if keep > int64(lastLength) {
		c.fail()
		return 0, nil
	}
	if change == escape {
		return int(keep), c.bytes(c.size())
	}
	return int(keep), c.bytes(int64(lastLength) + change - lengthBias - keep)
}

// bounds are what a list's parent says of it: low <= name < high. The last list
// has a nil high.
type bounds struct{ low, high []byte }

// scanNames checks that coded is exactly count names, rising and within b. It
// shows each to visit, with the place of its code.
func scanNames(coded []byte, count int, b bounds, visit func(i, at int, name []byte)) bool {
	c := cursor{rest: coded}
	var name, last []byte
	for i := range count {
		at, base := len(coded)-len(c.rest), last
		if i%restartEvery == 0 {
			base = nil
		}
		shared, suffix := c.name(len(base))
		name = append(append(name[:0], base[:shared]...), suffix...)
		if c.failed || i == 0 && nameorder.Compare(name, b.low) < 0 || i > 0 && nameorder.Compare(last, name) >= 0 {
			return false
		}
		visit(i, at, name)
		name, last = last, name
	}
	return c.done() && (b.high == nil || nameorder.Compare(last, b.high) < 0)
}

// nameList is the checked names of a page, still coded.
type nameList struct {
	coded    []byte
	restarts keys
	starts   []int // of the restarts in coded, and its end
	// first is the value of the first name if all are consecutive numbers, or -1.
	first int64
}

func parseNameList(coded []byte, count int, b bounds) (*nameList, bool) {
	n := (count + restartEvery - 1) / restartEvery
	l := &nameList{coded: coded, starts: make([]int, 0, n+1)}
	restarts := make([][]byte, 0, n)
	var whole []byte // keeps the restarts close together in memory
	ok := scanNames(coded, count, b, func(i, at int, name []byte) {
		if i%restartEvery == 0 {
			whole = append(whole, name...)
			restarts = append(restarts, whole[len(whole)-len(name):])
			l.starts = append(l.starts, at)
		}
		// Rising numbers are consecutive when their two ends say so.
		if i == 0 {
			l.first = value(name)
		} else if i == count-1 && value(name) != l.first+int64(i) {
			l.first = -1
		}
	})
	if !ok {
		return nil, false
	}
	l.starts, l.restarts = append(l.starts, len(coded)), newKeys(restarts)
	return l, true
}

// value returns the number that name spells, or -1 if it is none or too large.
func value(name []byte) (x int64) {
	if len(name) > 18 || !nameorder.IsNumber(name) {
		return -1
	}
	for _, digit := range name {
		x = 10*x + int64(digit-'0')
	}
	return x
}

// find returns the place of name, or -1.
func (l *nameList) find(name []byte, number bool) int {
	r := l.restarts.floor(name, number)
	if r < 0 {
		return -1
	}
	// No name is rebuilt: it is enough to know how much of each matches.
	c := cursor{rest: l.coded[l.starts[r]:l.starts[r+1]]}
	for i, length, matched := r*restartEvery, 0, 0; len(c.rest) > 0; i++ {
		// The usual case of cursor.name, which is too large to be inlined.
		shared, change := int(c.rest[0]>>4), int(c.rest[0]&15)
		var suffix []byte
		if shared != escape && change != escape {
			end := 1 + length + change - lengthBias - shared
			suffix, c.rest = c.rest[1:end], c.rest[end:]
		} else {
			shared, suffix = c.name(length)
		}
		length = shared + len(suffix)
		if shared <= matched {
			matched = shared + commonPrefix(suffix, name[shared:])
			if matched == length && length == len(name) {
				return i
			}
		}
	}
	return -1
}

// append appends name i to dst.
func (l *nameList) append(dst []byte, i int) []byte {
	if l.first >= 0 {
		return strconv.AppendInt(dst, l.first+int64(i), 10)
	}
	c := cursor{rest: l.coded[l.starts[i/restartEvery]:]}
	start := len(dst)
	for range i%restartEvery + 1 {
		shared, suffix := c.name(len(dst) - start)
		dst = append(dst[:start+shared], suffix...)
	}
	return dst
}
