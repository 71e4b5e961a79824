// Package names stores vertex names compactly, interns them and sorts them.
package names

import "strconv"

// List is a sequence of names in four stretches, any of which may be empty:
// a run of consecutive numbers, small numbers, large numbers and text.
type List struct {
	First, Run int // Run consecutive numbers, from First
	Small      []uint32
	large      []uint64
	text       texts
}

// Len returns the number of names.
func (l *List) Len() int { return l.Run + len(l.Small) + len(l.large) + len(l.text.ends) }

// Append appends name i to dst.
func (l *List) Append(dst []byte, i int) []byte {
	if i < l.Run {
		return strconv.AppendInt(dst, int64(l.First+i), 10)
	}
	i -= l.Run
	if i < len(l.Small) {
		return strconv.AppendUint(dst, uint64(l.Small[i]), 10)
	}
	i -= len(l.Small)
	if i < len(l.large) {
		return strconv.AppendUint(dst, l.large[i], 10)
	}
	return append(dst, l.text.at(uint32(i-len(l.large)))...)
}

// texts is byte strings laid end to end.
type texts struct {
	bytes []byte
	ends  []int
}

func (t *texts) add(name []byte) {
	t.bytes = append(withRoom(t.bytes, len(name)), name...)
	t.ends = append(withRoom(t.ends, 1), len(t.bytes))
}

// withRoom makes room for n more elements by doubling. The smaller steps of
// append would copy a large slice five times over.
func withRoom[T byte | int](s []T, n int) []T {
	if n <= cap(s)-len(s) {
		return s
	}
	return append(make([]T, 0, 2*len(s)+n), s...)
}

func (t *texts) at(i uint32) []byte {
	if i == 0 {
		return t.bytes[:t.ends[0]]
	}
	return t.bytes[t.ends[i-1]:t.ends[i]]
}
