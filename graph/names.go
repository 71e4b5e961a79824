package graph

import "strconv"

// Names holds the name of each vertex.
type Names struct {
	// The names come in four stretches, in this order; any may be empty.
	first, run int      // run consecutive numbers from first
	small      []uint32 // numbers
	large      []uint64 // larger numbers
	text       []byte   // everything else, end to end
	ends       []int    // where each name in text ends
}

// Len returns the number of vertices.
func (n Names) Len() int { return n.run + len(n.small) + len(n.large) + len(n.ends) }

// Append appends the name of vertex v to dst.
func (n Names) Append(dst []byte, v int) []byte {
	if v < n.run {
		return strconv.AppendInt(dst, int64(n.first+v), 10)
	}
	if v -= n.run; v < len(n.small) {
		return strconv.AppendUint(dst, uint64(n.small[v]), 10)
	}
	if v -= len(n.small); v < len(n.large) {
		return strconv.AppendUint(dst, n.large[v], 10)
	}
	v -= len(n.large)
	begin := 0
	if v > 0 {
		begin = n.ends[v-1]
	}
	return append(dst, n.text[begin:n.ends[v]]...)
}
