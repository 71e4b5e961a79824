package assemble

import (
	"encoding/binary"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A Router sorts finished labels by the segment that will hold them. A scheme's last stage returns
// the Router's sections as its block. There is one section for each segment, and it repeats this
// record:
//
//	varint   length of a label
//	         the label
//	uint32   one for each vertex that has the label: its number within the segment,
//	         with lastVertex set on the last
type Router struct {
	size     uint32
	sections *step.Buckets[byte]
}

const lastVertex = 1 << 31

// NewRouter starts an empty block for a task.
func (s Segments) NewRouter(in bulk.Inputs) *Router {
	return &Router{size: uint32(s.Size), sections: step.NewBuckets[byte](in, s.Count())}
}

// Add gives a label to vertices, which are in ascending order.
func (r *Router) Add(label []byte, vertices []uint32) {
	for len(vertices) > 0 {
		segment := vertices[0] / r.size
		first := segment * r.size
		count := 1
		for count < len(vertices) && vertices[count]-first < r.size {
			count++
		}
		b := r.sections.Room(int(segment), binary.MaxVarintLen32+len(label)+4*count)
		b = append(binary.AppendUvarint(b, uint64(len(label))), label...)
		for _, v := range vertices[:count] {
			b = binary.LittleEndian.AppendUint32(b, v-first)
		}
		b[len(b)-1] |= lastVertex >> 24
		r.sections.Open[segment] = b
		vertices = vertices[count:]
	}
}

// Sections returns the block.
func (r *Router) Sections() [][]byte { return r.sections.Sections() }

const locationBytes = 16

// A labelLocation says where a label is in a segment's sections. It is smaller than a slice, and
// has no pointer for the collector to follow.
type labelLocation struct {
	offset        int64
	section, size uint32
}

func (w labelLocation) in(sections [][]byte) []byte { return sections[w.section][w.offset:][:w.size] }

// findLabels fills in where each vertex's label is, and returns their total size.
func findLabels(sections [][]byte, labels []labelLocation) (total int) {
	for i, section := range sections {
		for at := 0; at < len(section); {
			size, n := binary.Uvarint(section[at:])
			label := labelLocation{int64(at + n), uint32(i), uint32(size)}
			at += n + int(size)
			for more := true; more; at += 4 {
				v := binary.LittleEndian.Uint32(section[at:])
				labels[v&^lastVertex] = label
				total += int(size)
				more = v < lastVertex
			}
		}
	}
	return total
}
