package assemble

import "encoding/binary"

// A Router sorts finished labels by the segment that will hold them. A scheme's
// last stage returns its sections: one for each segment, each a run of
//
//	varint   length of a label
//	         the label
//	uint32   one for each vertex that bears it: its number within the segment,
//	         with lastVertex set on the last
type Router struct {
	size     uint32
	sections [][]byte
}

const lastVertex = 1 << 31

// NewRouter starts an empty block.
func (s Segments) NewRouter() *Router {
	return &Router{size: uint32(s.Size), sections: make([][]byte, s.count())}
}

// Add gives a label to vertices, which are in ascending order.
func (r *Router) Add(label []byte, vertices []uint32) {
	for len(vertices) > 0 {
		segment := vertices[0] / r.size
		first := segment * r.size
		b := r.sections[segment]
		if need := len(label) + 16; cap(b)-len(b) < need {
			b = append(make([]byte, 0, 2*(len(b)+need)), b...)
		}
		b = append(binary.AppendUvarint(b, uint64(len(label))), label...)
		for ; len(vertices) > 0 && vertices[0]-first < r.size; vertices = vertices[1:] {
			b = binary.LittleEndian.AppendUint32(b, vertices[0]-first)
		}
		b[len(b)-1] |= lastVertex >> 24
		r.sections[segment] = b
	}
}

// Sections returns the block.
func (r *Router) Sections() [][]byte { return r.sections }

// eachLabel reads one section back.
func eachLabel(section []byte, visit func(label []byte, vertex uint32)) {
	for len(section) > 0 {
		size, at := binary.Uvarint(section)
		label := section[at : at+int(size)]
		section = section[at+int(size):]
		for more := true; more; section = section[4:] {
			v := binary.LittleEndian.Uint32(section)
			visit(label, v&^lastVertex)
			more = v < lastVertex
		}
	}
}
